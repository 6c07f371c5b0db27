function solve_on_server(job, options, formats, scratch, folder)
% Solves a job through the HTTP API, and fetches into FOLDER the files that the program would write.
server.url = regexprep(options.Server, '/+$', '');
server.scratch = scratch;
% In a file, because other users can read a command line.
server.settings = write_text(fullfile(scratch, 'curl'), '');
if ~isempty(strtrim(options.Token))
    write_text(server.settings, setting('header', ['Authorization: Bearer ' strtrim(options.Token)]));
end

if isstruct(job)
    job = write_text(fullfile(scratch, 'job.json'), job_json(with_uploads(server, job)));
end
[~, key] = fileparts(scratch);
key = sprintf('Idempotency-Key: %s-%.10f', key, now());
record = request(server, 'v1/jobs', {'-H', key, '--data-binary', ['@' job]});
path = ['v1/jobs/' record.id];
% Ctrl-C cancels the job. One that has ended stays as it is.
cancellation = onCleanup(@() curl(server, {'-X', 'POST', [server.url '/' path '/cancel']})); %#ok<NASGU>
while ~record.done
    record = request(server, path, {'-H', 'Prefer: wait=5'});
end
if strcmp(record.status, 'cancelled')
    error('wgft:failed', 'job %s was cancelled', record.id);
elseif ~strcmp(record.status, 'succeeded')
    error('wgft:failed', 'job %s: %s', record.id, record.error.message);
end

query = ['?formats=' formats];
if ~isempty(options.Resolution)
    query = sprintf('%s&resolution=%d', query, options.Resolution);
end
listing = request(server, [path '/files' query], {});
mkdir(folder);
downloads = '';
for file = reshape(listing.files, 1, [])
    [~, name, ending] = fileparts(file.name);
    if ~isempty(options.Out) || any(strcmp(ending, {'.mat', '.json'}))
        downloads = [downloads, setting('url', [server.url '/' path '/' file.path]), ...
                     setting('output', fullfile(folder, [name ending]))]; %#ok<AGROW>
    end
end
downloads = write_text(fullfile(scratch, 'downloads'), downloads);
[status, said] = curl(server, {'--retry', '6', '--fail', '--fail-early', '--config', downloads});
if status ~= 0
    error('wgft:failed', 'the files of job %s could not be fetched: %s', record.id, said);
end
end

function job = with_uploads(server, job)
if isfield(job, 'mesh') && isfield(job.mesh, 'file')
    form = files_form(whole_set(reshape(cellstr(as_char(job.mesh.file)), 1, [])));
    keys = intersect(fieldnames(job.mesh), {'voxel_size', 'coarsen', 'variable'});
    for key = reshape(keys, 1, [])
        value = as_char(job.mesh.(key{1}));
        if isnumeric(value)
            value = regexprep(sprintf('%.17g,', value), ',$', '');
        end
        form = [form, {'--form-string', [key{1} '=' value]}]; %#ok<AGROW>
    end
    upload = request(server, 'v1/meshes', form);
    job.mesh = rmfield(job.mesh, [keys(:); {'file'}]);
    job.mesh.upload = upload.id;
end
for key = {'data', 'reference'}
    if isfield(job, 'reconstruct') && isfield(job.reconstruct, key{1})
        data = job.reconstruct.(key{1});
        if isfield(data, 'file')
            upload = request(server, 'v1/data', files_form({as_char(data.file)}));
            job.reconstruct.(key{1}) = setfield(rmfield(data, 'file'), 'upload', upload.id);
        end
    end
end
end

function paths = whole_set(paths)
% Adds the files that share the stem of a lone file of NIRFAST, TetGen, Analyze or MetaImage.
families = {{'.node', '.ele', '.elem', '.param', '.region', '.excoef', '.source', '.meas', '.link'}, ...
            {'.hdr', '.img', '.img.gz'}, {'.mhd', '.raw', '.zraw'}};
[parent, stem, ending] = fileparts(paths{1});
for family = families
    if isscalar(paths) && any(strcmp(ending, family{1}))
        others = strcat(fullfile(parent, stem), setdiff(family{1}, ending));
        paths = [paths, others(cellfun(@isfile, others))]; %#ok<AGROW>
    end
end
end

function form = files_form(paths)
form = {};
for path = paths
    if ~isfile(path{1})
        error('wgft:invalid', 'there is no file %s', path{1});
    end
    form = [form, {'--form', ['files=@' escaped(path{1})]}]; %#ok<AGROW>
end
end

function reply = request(server, path, words)
body = fullfile(server.scratch, 'reply');
words = [words, {'--retry', '6', '--output', body, '--write-out', '%{http_code}', [server.url '/' path]}];
[status, said] = curl(server, words);
if status ~= 0
    error('wgft:unreachable', 'no answer from %s: %s', server.url, said);
end
code = str2double(said(end - 2:end));
try
    reply = jsondecode(fileread(body));
catch
    error('wgft:unreachable', 'the answer from %s (HTTP %d) is not wgft''s', server.url, code);
end
if code >= 300 && isfield(reply, 'errors') && ~isempty(reply.errors)
    faults = [{reply.errors.pointer}; {reply.errors.detail}];
    error('wgft:invalid', '%s', strtrim(sprintf('%s: %s\n', faults{:})));
elseif any(code == [400 413 422])
    error('wgft:invalid', '%s', reply.detail);
elseif code >= 300
    error('wgft:refused', '%s (HTTP %d)', reply.detail, code);
end
end

function [status, said] = curl(server, words)
command = [{'curl', '--silent', '--show-error', '--globoff', '--connect-timeout', '30', ...
            '--config', server.settings}, words];
[status, said] = system([quoted(command) '2>&1']);
said = strtrim(said);
end

function line = setting(name, value)
line = sprintf('%s = %s\n', name, escaped(value));
end

function text = escaped(text)
text = ['"' strrep(strrep(text, '\', '\\'), '"', '\"') '"'];
end
