function [folder, removal] = scratch_folder()
% A private folder, which goes when REMOVAL does: also after an error or Ctrl-C.
folder = tempname();
mkdir(folder);
removal = onCleanup(@() remove(folder));
if isunix()
    system(['chmod 700 ' quoted(folder)]);
end
end

function remove(folder)
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
[~, ~] = rmdir(folder, 's');
end
