function value = plain(value)
    %PLAIN Turns a string scalar, which the C Matrix API cannot read, into characters.
    if isstring(value) && isscalar(value)
        value = char(value);
    end
end
