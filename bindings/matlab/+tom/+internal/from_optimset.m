function [given, watch] = from_optimset(names, values, is_field)
    %FROM_OPTIMSET Turns the fields of an optimset struct among some pairs into tom's options.
    %   GIVEN has a column for each name and value. WATCH has what no option does. A field that has
    %   no counterpart stays, so that the library refuses it and says what to use instead.
    watch = struct('is_used', false, 'display', 'off', 'most_calls', Inf, 'listeners', {{}});
    given = cell(2, 0);
    for k = 1:numel(names)
        pair = {names{k}; values{k}};
        % Only optimset's names start with a capital. It leaves those that are not set empty.
        if is_field(k) && ~isempty(regexp(names{k}, '^[A-Z]', 'once'))
            watch.is_used = true;
            if isempty(values{k})
                continue
            end
            [pair, watch] = translated(names{k}, values{k}, watch);
        end
        given = [given, pair]; %#ok<AGROW>
    end
end

function [pair, watch] = translated(name, value, watch)
    pair = cell(2, 0);
    switch name
        case {'MaxIter', 'MaxIterations'}
            pair = {'max_iterations'; whole(value, name)};
        case {'TolFun', 'OptimalityTolerance'}
            pair = {'gradient_tolerance'; tolerance(value, name)};
        case {'MaxFunEvals', 'MaxFunctionEvaluations'}
            watch.most_calls = whole(value, name);
        case 'Display'
            levels = {'off', 'none', 'notify', 'final', 'iter'};
            require_word(value, [levels, strcat(levels(3:end), '-detailed')], name);
            watch.display = strrep(lower(value), '-detailed', '');
            pair = {'verbose'; strcmp(watch.display, 'iter')};
        case 'OutputFcn'
            if ~iscell(value)
                value = {value};
            end
            cellfun(@(each) tom.internal.require(each, 'function_handle', name), value);
            watch.listeners = value;
        case {'GradObj', 'SpecifyObjectiveGradient'}
            pair = unless_it_is(true, name, value);
        case {'DerivativeCheck', 'CheckGradients', 'Diagnostics', 'FunValCheck', 'Hessian'}
            pair = unless_it_is(false, name, value);
        otherwise
            pair = {name; value};
    end
end

function pair = unless_it_is(state, name, value)
    % A switch that is set to what tom does anyway needs nothing.
    words = {'off', 'on'};
    pair = {name; value};
    if isequal(value, state) || isequal(strcmpi(value, words{1 + state}), true)
        pair = cell(2, 0);
    end
end

function number = whole(value, name)
    number = tom.internal.libtom('number', value, name);
    if ~(number >= 0 && number == floor(number))
        error('tom:invalidArgument', '%s must be a whole number from 0, but is %g', name, number);
    end
end

function number = tolerance(value, name)
    number = tom.internal.libtom('number', value, name);
    if ~(number >= 0 && isfinite(number))
        error('tom:invalidArgument', '%s must be finite and 0 or more, but is %g', name, number);
    end
end

function require_word(value, words, name)
    if ~(ischar(value) && any(strcmpi(value, words)))
        error('tom:invalidArgument', '%s must be one of %s', name, strjoin(words, ', '));
    end
end
