function path = write_text(path, text)
% Writes UTF-8, which Octave's characters are already.
if ~exist('OCTAVE_VERSION', 'builtin')
    text = unicode2native(text, 'UTF-8');
end
file = fopen(path, 'w');
if file < 0 || fwrite(file, text) ~= numel(text) || fclose(file) ~= 0
    error('wgft:failed', 'cannot write %s', path);
end
end
