function test_client(url)
% Runs every test with the program, and then with the server at URL. It needs Octave's ASSERT.
tests = {@lists_of_one_stay_lists, @numbers_keep_their_digits, @images_and_jacobians, ...
         @curves_and_wavelengths, @an_image_from_readings, @meshes_from_files_and_arrays, ...
         @faults_are_named, @files_are_kept};
warning('off', 'backtrace');
for where = {{}, {'Server', url}}
    for test = tests
        test{1}(@(job, varargin) wgft_solve(job, where{1}{:}, varargin{:}));
    end
end
refuses(@() wgft_solve(scanner(), 'Server', url, 'Token', 'wrong'), 'HTTP 401');
refuses(@() wgft_solve(scanner(), 'Binary', tempname()), 'cannot run');
fprintf('%d tests passed with the program and with the server\n', numel(tests));
end

function job = scanner()
job.model = 'fluorescence';
job.domain.box = struct('min', [0 0], 'max', [20 10]);
job.mesh.grid.divisions = [20; 10];
job.medium = struct('mua', 0.01, 'musp', 1, 'yield', 1e-4);
job.sources = struct('line', struct('from', [3 2], 'to', [14 2], 'count', 12), 'sigma', 1);
job.detectors = struct('position', {[19 8], [1 9]});
end

function job = polynomial()
job = struct('medium', struct('kappa', 1, 'mu', 0), 'exact', 'x^2 + 10*y');
end

function path = in_repository(name)
path = fullfile(fileparts(mfilename('fullpath')), '..', '..', '..', name);
end

function refuses(attempt, words)
try
    attempt();
catch fault
    assert(~isempty(strfind(fault.message, words)), fault.message);
    return
end
error('nothing was refused, where "%s" was expected', words);
end

function lists_of_one_stay_lists(solve)
job = scanner();
job.name = 'Une "tête" \ 100%';
job.sources = struct('position', [5 5], 'sigma', 1);
job.detectors = struct('position', [15 7]);
job.regions = struct('shape', job.domain, 'medium', struct('yield', 2e-4));
job.probes = [15 7];
job.links = [1 1];
job.sensitivity = 'yield';
result = solve(job, 'Resolution', 21);
assert(result.links, [1 1]);
assert(result.probes, result.excitation, -1e-9);
assert(result.fields.emission.values(8, 16), result.emission, -1e-9);
assert(2e-4 * sum(result.sensitivity.emission_yield.values), result.emission, -1e-6);
end

function numbers_keep_their_digits(solve)
job = scanner();
first = solve(job, 'Resolution', 21);
job.sources.power = pi * 1e-20;
second = solve(job, 'Resolution', 2);
assert(size(first.emission), [12 2]);
assert(second.emission, pi * 1e-20 * first.emission, -1e-12);
% The files' names do not sort as the sources do.
assert(arrayfun(@(one) one.values(9, 20), first.fields.excitation), first.excitation(:, 1), -1e-9);
end

function images_and_jacobians(solve)
job = scanner();
job.detectors(3).camera = struct('position', [10 60], 'look_at', [10 10], 'size', 16, 'pixels', 4);
job.frequency_mhz = 100;
job.links = [12 1; 2 6];
job.sensitivity = {'yield'};
job.voxel_size = 1;
result = solve(job, 'Resolution', 2);
assert(iscomplex(result.emission));
assert(squeeze(result.images.born.values), result.emission(:, 3:6) ./ result.excitation(:, 3:6), -1e-9);
jacobian = result.jacobian.emission_yield;
assert(jacobian.pairs, job.links);
assert(1e-4 * double(sum(jacobian.jacobian, 2)), [result.emission(12, 1); result.emission(2, 6)], -1e-3);
end

function curves_and_wavelengths(solve)
job = scanner();
job.sources = struct('position', {[5 5], [9 5]}, 'sigma', 1);
job.time = struct('at_ns', 0.5, 'gates_ns', [0 50], 'fields_at_ns', 0.5);
result = solve(job, 'Resolution', 21);
assert(result.gates.emission, result.emission, -0.01);
assert(result.fields_at.excitation(2, 1).values(9, 20), result.curves.excitation(2, 1), -0.01);

job = rmfield(job, 'time');
job.medium = struct('chromophores', struct('Hb', 0.02), 'musp', 1, 'yield', 1e-4);
job.wavelengths_nm = [750 800];
one = solve(job, 'Resolution', 2);
job.wavelengths_nm = [690 720; 750 800];
job.sensitivity = 'yield';
two = solve(job, 'Resolution', 21);
assert(two.emission(3:4, :), one.emission, -1e-9);
assert(two.fields.emission(3).values(9, 20), two.emission(3, 1), -1e-9);
assert(1e-4 * sum(two.sensitivity.emission_yield(3).values, 2), two.emission(3, :)', -1e-6);
end

function an_image_from_readings(solve)
ring = struct('center', [0 0], 'radius', 12, 'count', 12);
job = struct('model', 'fluorescence', 'medium', struct('mua', 0.01, 'musp', 1), 'store', 'readings');
job.domain.ball = rmfield(ring, 'count');
job.sources = struct('ring', ring, 'placement', 'surface');
job.detectors = struct('ring', setfield(ring, 'start_deg', 15), 'placement', 'surface');
dye = struct('shape', struct('ball', struct('center', [5 -3], 'radius', 2)), 'medium', struct('yield', 0.002));
folder = tempname();
measured = solve(setfield(job, 'regions', dye), 'Out', folder);
measured.emission(2, 3) = NaN;
arrays = struct('excitation', measured.excitation, 'emission', measured.emission);
for data = {struct('file', fullfile(folder, 'readings.paa')), arrays}
    job.reconstruct = struct('unknown', 'yield', 'data', data{1}, 'noise', 0.02, 'voxel_size', 1);
    result = solve(job);
    found = result.reconstruction.yield;
    [~, place] = max(found.values(:));
    [row, column] = ind2sub(size(found.values), place);
    assert([found.x(column), found.y(row)], [5 -3], 2);
end
assert(numel(result.fit.measured), 143);
remove(folder);
end

function meshes_from_files_and_arrays(solve)
job = polynomial();
job.mesh.inline = struct('nodes', [0 0; 2 0; 2 2; 0 2], 'cells', [1 2 3 4]);
job.probes = [1 1.5];
assert(solve(job).probes, 16, 1e-8);

job.mesh = struct('file', ones(4, 2, 2, 'uint8'), 'voxel_size', [0.5 1 2]);
job.probes = [1.5 1 3];
result = solve(job, 'Resolution', 5);
assert(result.probes, 12.25, 1e-7);
assert([result.fields.u.x(end), result.fields.u.z(end)], [2 4]);

job = wgft_import(in_repository('tests/meshes/meshio.node'));
job.medium = polynomial().medium;
job.exact = polynomial().exact;
assert(solve(job, 'Resolution', 2).report.solutions.errors.l2 < 1e-7);
end

function faults_are_named(solve)
job = scanner();
refuses(@() solve(setfield(job, 'medium', 'mua', -1)), '/medium/mua');
refuses(@() solve(setfield(job, 'medium', 'yield', NaN)), '/medium/yield: every number');
refuses(@() solve(setfield(job, 'links', [0 1])), 'count from 1');
refuses(@() solve(setfield(rmfield(job, 'domain'), 'mesh', struct('file', 'absent.msh'))), 'absent.msh');
failing = setfield(setfield(polynomial(), 'exact', 'sqrt(-1 - x)'), 'domain', job.domain);
refuses(@() solve(failing), 'exact');
state = warning('error', 'wgft:high_absorption');
refuses(@() solve(setfield(job, 'medium', 'mua', 0.2), 'Resolution', 2), 'diffusion');
warning(state);
end

function files_are_kept(solve)
folder = tempname();
result = solve(in_repository('examples/paper-polynomial.json'), 'Out', folder, 'Resolution', 16);
assert(load(fullfile(folder, 'u-0.mat')).values, result.fields.u.values);
assert(isfile(fullfile(folder, 'u-0.png')));
remove(folder);
end

function remove(folder)
confirm_recursive_rmdir(false, 'local');
rmdir(folder, 's');
end
