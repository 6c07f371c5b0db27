function result = wgft_solve(job, varargin)
%WGFT_SOLVE Solve a job with wgft, and return its result as arrays.
%   RESULT = WGFT_SOLVE(JOB) runs the wgft program on this machine. JOB is a
%   struct with the keys of a job, or the name of a JSON file. In a struct,
%   links, the cells of an inline mesh and part.index count from 1.
%
%   RESULT = WGFT_SOLVE(JOB, NAME, VALUE, ...) takes these options:
%
%     'Server'      the URL of a wgft service, to solve there instead
%     'Token'       its token; the default is $WGFT_TOKEN
%     'Binary'      the program; the default is $WGFT, or else wgft on the PATH
%     'Resolution'  the points along the longest side of a field's grid
%     'Out'         a folder that gets the result's files, with pictures
%
%   RESULT has what the job produced of: excitation, emission and probes (a
%   row for each source), fields, images, curves, gates, jacobian,
%   sensitivity, reconstruction and fit. RESULT.report is the result's JSON.
%
%   Example:
%     job.model = 'diffusion';
%     job.domain.ball = struct('center', [0 0], 'radius', 20);
%     job.medium = struct('mua', 0.01, 'musp', 1);
%     job.sources = struct('position', [-20 0], 'placement', 'surface');
%     job.detectors = struct('position', [20 0], 'placement', 'surface');
%     result = wgft_solve(job);
%     light = result.fields.excitation(1);
%     imagesc(light.x, light.y, log10(light.values)); axis xy equal
%
%   See also WGFT_IMPORT.

parser = inputParser;
parser.FunctionName = 'wgft_solve';
parser.addParameter('Server', '');
parser.addParameter('Token', getenv('WGFT_TOKEN'));
parser.addParameter('Binary', '');
parser.addParameter('Resolution', []);
parser.addParameter('Out', '');
parser.parse(varargin{:});
options = structfun(@as_char, parser.Results, 'UniformOutput', false);
job = as_char(job);
if ~ischar(job) && ~(isstruct(job) && isscalar(job))
    error('wgft:invalid', 'the job must be one struct, or the name of a JSON file');
end

[scratch, removal] = scratch_folder(); %#ok<ASGLU>
folder = fullfile(scratch, 'result');
formats = 'mat';
if ~isempty(options.Out)
    formats = 'mat,png';
end
if isstruct(job) && isfield(job, 'mesh') && isfield(job.mesh, 'file') && is_volume(job.mesh.file)
    labels = job.mesh.file;
    job.mesh.file = fullfile(scratch, 'labels.mat');
    save(job.mesh.file, 'labels', '-v7');
end

if isempty(options.Server)
    words = {'--out', folder, '--formats', formats, '--progress', 'none'};
    if ~isempty(options.Resolution)
        words = [words, {'--resolution', sprintf('%d', options.Resolution)}];
    end
    if ischar(job)
        run_wgft(options.Binary, [{'solve'}, words, {'--', job}], scratch, '');
    else
        % From standard input, so that the job's paths start from the working folder.
        run_wgft(options.Binary, [{'solve'}, words, {'-'}], scratch, job_json(job));
    end
else
    solve_on_server(job, options, formats, scratch, folder);
end

result = read_result(folder);
if ~isempty(options.Out)
    [~, ~] = mkdir(options.Out);
    copyfile(fullfile(folder, '*'), options.Out);
end
for note = reshape(result.report.warnings, 1, [])
    warning(['wgft:' note.code], '%s', note.message);
end
end

function answer = is_volume(value)
answer = (isnumeric(value) || islogical(value)) && ~isempty(value);
end
