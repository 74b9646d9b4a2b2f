function [names, values, is_field] = pairs(given, leading)
    %PAIRS Splits name-value arguments, among which a struct stands for its fields.
    %   The first values may come without their names, which the cell LEADING lists.
    %   IS_FIELD marks the pairs that came from a struct.
    names = {};
    values = {};
    is_field = false(1, 0);
    k = 1;
    while k <= numel(given)
        item = tom.internal.plain(given{k});
        if isstruct(item) && isscalar(item)
            names = [names, reshape(fieldnames(item), 1, [])]; %#ok<AGROW>
            values = [values, reshape(struct2cell(item), 1, [])]; %#ok<AGROW>
            leading = {};
        elseif ischar(item) && isrow(item)
            if k == numel(given)
                error('tom:invalidArgument', 'the name ''%s'' has no value after it', item);
            end
            k = k + 1;
            names = [names, {item}]; %#ok<AGROW>
            values = [values, given(k)]; %#ok<AGROW>
            leading = {};
        elseif k <= numel(leading)
            names = [names, leading(k)]; %#ok<AGROW>
            values = [values, given(k)]; %#ok<AGROW>
        else
            error('tom:invalidArgument', 'expected a name, but got a %s', class(item));
        end
        is_field(end + 1:numel(names)) = isstruct(item);
        k = k + 1;
    end
    for k = 1:numel(values)
        values{k} = tom.internal.plain(values{k});
    end
end
