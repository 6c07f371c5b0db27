function job = wgft_import(varargin)
%WGFT_IMPORT The job that a NIRFAST set, Toast++ files or another mesh describe.
%   JOB = WGFT_IMPORT(FILE, ...) returns a struct for WGFT_SOLVE, with the
%   files' sources, detectors and links. The arguments are those of the
%   command "wgft import", so they may include its flags. The program is
%   $WGFT, or else wgft on the PATH.
%
%   Example:
%     job = wgft_import('circle.node');
%     job.frequency_mhz = 100;
%     result = wgft_solve(job);
%
%   See also WGFT_SOLVE.

[scratch, removal] = scratch_folder(); %#ok<ASGLU>
words = cellfun(@as_char, varargin, 'UniformOutput', false);
[printed, said] = run_wgft('', [{'import'}, words], scratch, '');
fprintf(2, '%s', said);
job = jsondecode(fileread(printed));
if isfield(job, 'links')
    job.links = job.links + 1;
end
end
