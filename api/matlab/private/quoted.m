function line = quoted(words)
% A word, or a cell array of them, as the system's shell must be given them.
words = cellstr(words);
if ispc()
    line = sprintf('"%s" ', words{:});
else
    words = strrep(words, '''', '''\''''');
    line = sprintf('''%s'' ', words{:});
end
end
