function value = optional_function(value, name)
    %OPTIONAL_FUNCTION Passes a function handle or [], and refuses anything else.
    if ~(isnumeric(value) && isempty(value))
        tom.internal.require(value, 'function_handle', name);
    end
end
