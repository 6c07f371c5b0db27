function result = read_result(folder)
% The .mat files of a result as one struct. A file's name says where its variables go.
result = struct();
if isfile(fullfile(folder, 'readings.mat'))
    result = load(fullfile(folder, 'readings.mat'));
end
result.report = jsondecode(fileread(fullfile(folder, 'result.json')));
files = dir(fullfile(folder, '*.mat'));
for name = {files.name}
    words = strsplit(name{1}(1:end - 4), '-');
    if strcmp(words{1}, 'readings')
        continue
    end
    content = load(fullfile(folder, name{1}));
    switch words{1}
        case {'curves', 'gates', 'fit'}
            result.(words{1}) = content;
        case 'image'
            result.images.(words{2})(str2double(words{3}) + 1, 1) = content;
        case 'jacobian'
            result.jacobian.([words{2} '_' words{3}]) = content;
        case 'sensitivity'
            result.sensitivity.([words{2} '_' words{3}])(place(result, words(4:end)), 1) = content;
        case 'reconstruction'
            result.reconstruction.(words{2}) = content;
        otherwise
            if isfield(content, 'time_ns')
                [~, instant] = min(abs(result.report.time.fields_at_ns - content.time_ns));
                result.fields_at.(words{1})(content.solution, instant) = content;
            else
                result.fields.(words{1})(content.solution, 1) = content;
            end
    end
end
end

function row = place(result, words)
% The solution that a file's name ends in: its source from 0, and any wavelength or pair of them.
numbers = str2double(strrep(words, 'nm', ''));
keys = result.source - 1;
for name = {'wavelength_nm', 'excitation_nm', 'emission_nm'}
    if numel(numbers) > 1 && isfield(result, name{1})
        keys = [keys, result.(name{1})]; %#ok<AGROW>
    end
end
[~, row] = min(sum(abs(keys - numbers), 2));
end
