function found = has_text(text, part)
    found = ~isempty(strfind(text, part)); %#ok<STREMP> Octave 7 has no contains.
end
