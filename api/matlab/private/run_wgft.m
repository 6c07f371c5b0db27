function [printed, said] = run_wgft(binary, words, scratch, input)
% Runs the program on INPUT. PRINTED is the file with its output, and SAID its messages.
if isempty(binary)
    binary = getenv('WGFT');
end
if isempty(binary)
    binary = 'wgft';
end
given = write_text(fullfile(scratch, 'input'), input);
printed = fullfile(scratch, 'output');
log = fullfile(scratch, 'log');
status = system([quoted([{binary}, words]) '<' quoted(given) '>' quoted(printed) '2>' quoted(log)]);
said = fileread(log);
if any(status == [126 127 9009])
    error('wgft:missing', 'cannot run %s; put wgft on the PATH, or set $WGFT to its path', binary);
elseif status == 2
    error('wgft:invalid', '%s', regexprep(strtrim(said), '^error: ', '', 'lineanchors'));
elseif status ~= 0
    error('wgft:failed', 'wgft ended with status %d: %s', status, strtrim(said));
end
end
