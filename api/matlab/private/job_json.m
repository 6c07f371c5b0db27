function text = job_json(job)
% A job's struct as JSON. JSONENCODE will not do: it cannot know that one source is a list of one,
% and Octave's rounds small numbers to 0.
is_fluorescence = isfield(job, 'model') && strcmp(job.model, 'fluorescence');
if is_fluorescence && isfield(job, 'wavelengths_nm') && isnumeric(job.wavelengths_nm)
    job.wavelengths_nm = num2cell(job.wavelengths_nm, 2);
end
text = encode(job, '');
end

function text = encode(value, path)
% PATH names the value by its keys. An item of a list ends in /*.
value = as_char(value);
is = @(pattern) ~isempty(regexp(path, [pattern '$'], 'once'));
if isnumeric(value) && is('^/reconstruct/(data|reference)/(excitation|emission)')
    value = measured(value);
end
is_list = is(['/(regions|sources|detectors|probes|group|patches|fields_at_ns|wavelengths_nm' ...
              '|frequencies|phases_deg|angles_deg|values|labels)']);
if iscell(value)
    text = list(value, path);
elseif isstruct(value) && (is_list || ~isscalar(value))
    text = list(num2cell(value), path);
elseif isstruct(value)
    text = object(value, path);
elseif ischar(value) && is('^/sensitivity')
    text = list({value}, path);
elseif ischar(value)
    text = jsonencode(value);
elseif islogical(value) && isscalar(value)
    text = jsonencode(value);
elseif isnumeric(value) || islogical(value)
    is_table = is('(/(probes|links|gates_ns|points|nodes|cells)|^/reconstruct/.*/(amplitude|phase_deg))');
    text = numbers(checked(full(double(value)), path, is), is_table, is_list || is('/at_ns'));
else
    error('wgft:invalid', '%s: a job cannot hold a %s', path, class(value));
end
end

function text = list(items, path)
items = cellfun(@(item) encode(item, [path '/*']), items(:)', 'UniformOutput', false);
text = ['[' strjoin(items, ',') ']'];
end

function text = object(value, path)
% Empty fields are left out, since all structs of an array must have the same fields.
members = {};
for name = reshape(fieldnames(value), 1, [])
    if ~isempty(value.(name{1}))
        members{end + 1} = ['"' name{1} '":' encode(value.(name{1}), [path '/' name{1}])]; %#ok<AGROW>
    end
end
text = ['{' strjoin(members, ',') '}'];
end

function band = measured(readings)
% A band's amplitude and lag, from an array as a result has it.
if isreal(readings)
    band = struct('amplitude', readings);
else
    band = struct('amplitude', abs(readings), 'phase_deg', mod(-angle(readings) * 180 / pi, 360));
end
end

function value = checked(value, path, is)
is_reading = is('^/reconstruct/(data|reference)/.*');
may_be_missing = is_reading || is('^/boundary/.*/values');
if ~isreal(value) || any(isinf(value(:))) || (~may_be_missing && any(isnan(value(:))))
    error('wgft:invalid', '%s: every number must be real and finite', path);
end
if is_reading && ndims(value) == 3
    value = reshape(permute(value, [1 3 2]), size(value, 1), []);
elseif ndims(value) > 2
    error('wgft:invalid', '%s: give a number, a vector or a matrix', path);
end
if is('^/(links.*|mesh/inline/cells.*|part/index)')
    if any(value(:) < 1)
        error('wgft:invalid', '%s: in MATLAB and Octave these count from 1; add 1 to them', path);
    end
    value = value - 1;
end
end

function text = numbers(value, is_table, is_list)
if isscalar(value) && ~is_table && ~is_list
    text = sprintf('%.17g', value);
elseif isvector(value) && ~is_table
    text = sprintf('%.17g,', value);
    text = ['[' text(1:end - 1) ']'];
else
    text = sprintf(['[' repmat('%.17g,', 1, size(value, 2) - 1) '%.17g],'], value.');
    text = ['[' text(1:end - 1) ']'];
end
text = regexprep(text, '-?NaN|NA', 'null');
end
