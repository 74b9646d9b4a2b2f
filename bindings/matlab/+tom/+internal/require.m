function require(value, wanted, name)
    %REQUIRE Refuses anything but one object of the class WANTED.
    if ~isa(value, wanted) || numel(value) ~= 1
        error('tom:invalidArgument', '%s must be a %s, but is a %s', name, wanted, class(value));
    end
end
