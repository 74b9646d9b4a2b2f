function settings = named(settings, given, positional)
    %NAMED Overrides a struct of defaults by name-value arguments.
    %   The first POSITIONAL fields may also be given without their names. Names must match
    %   exactly, which inputParser does not ask by default: m and M differ.
    if isempty(given)
        return
    end
    known = reshape(fieldnames(settings), 1, []);
    if nargin < 3
        positional = 0;
    end
    [names, values] = tom.internal.pairs(given, known(1:positional));
    for k = 1:numel(names)
        if ~isfield(settings, names{k})
            error('tom:unknownOption', '''%s'' is not one of the names %s', ...
                  names{k}, strjoin(known, ', '));
        end
        settings.(names{k}) = values{k};
    end
end
