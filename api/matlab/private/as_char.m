function value = as_char(value)
% MATLAB's strings as characters, or several as a cell array. Any other value stays.
if isa(value, 'string') && isscalar(value)
    value = char(value);
elseif isa(value, 'string')
    value = cellstr(value);
end
end
