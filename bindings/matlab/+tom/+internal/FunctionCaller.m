classdef FunctionCaller < handle
    %FUNCTIONCALLER The user's FUN(X, TOL) as a tunable oracle, which learns FUN's outputs.

    properties
        fun
        shape
        outputs  % [] until it is known
    end

    methods

        function obj = FunctionCaller(fun, shape, outputs)
            if isequal(outputs, [])
                outputs = declared_outputs(fun);
            elseif ~ismember(tom.internal.libtom('number', outputs, 'outputs'), 2:4)
                error('tom:invalidArgument', 'outputs must be 2, 3 or 4, but is %g', outputs);
            end
            obj.fun = fun;
            obj.shape = shape;
            obj.outputs = outputs;
        end

        function returned = call(obj, x, tol)
            % The value and the gradient as they are, the residual and the work.
            if isempty(obj.outputs)
                returned = most_outputs(obj.fun, x, tol);
                obj.outputs = numel(returned);
            else
                returned = called(obj.fun, x, tol, obj.outputs);
            end
            returned(end + 1:4) = {[]};
            returned{3} = amount(returned{3}, 'fun''s residual');
            returned{4} = amount(returned{4}, 'fun''s work');
        end

        function [value, gradient, residual, work] = answer(obj, point, tol)
            returned = obj.call(reshape(point, obj.shape), tol);
            [value, gradient, residual, work] = returned{:};
            if ~isfinite(tom.internal.libtom('number', value, 'fun''s value'))
                gradient = NaN(obj.shape);  % Outside the domain there is no gradient.
            end
            gradient = tom.internal.entries_like(gradient, obj.shape, 'fun''s gradient');
        end

    end
end

function count = declared_outputs(fun)
    try
        inputs = nargin(fun);
        count = min(nargout(fun), 4);
    catch
        % Some handles, such as a method's, do not say.
        [inputs, count] = deal(-1);
    end
    if inputs == 0 || inputs == 1
        error('tom:invalidArgument', 'fun must take x and tol, as @(x, tol) f(x) does');
    elseif count < 0
        count = [];
    elseif count < 2
        error('tom:invalidArgument', 'fun must return a value and a gradient, but returns less');
    end
end

function returned = called(fun, x, tol, count)
    returned = cell(1, count);
    [returned{:}] = fun(x, tol);
end

function returned = most_outputs(fun, x, tol)
    for count = 4:-1:2
        try
            returned = called(fun, x, tol, count);
            return
        catch failure
            if ~is_about_outputs(failure)
                rethrow(failure);
            end
        end
    end
    error('tom:invalidArgument', 'fun must return a value and a gradient, but failed to: %s', ...
          failure.message);
end

function is_about = is_about_outputs(failure)
    % MATLAB translates its messages, and Octave's identifiers are missing or too broad.
    in_matlab = {'MATLAB:TooManyOutputs', 'MATLAB:maxlhs', 'MATLAB:unassignedOutputs', ...
                 'MATLAB:needMoreRhsOutputs', 'MATLAB:deal:narginNargoutMismatch', ...
                 'MATLAB:nargoutchk:tooManyOutputs'};
    in_octave = '(too many|number of) output|undefined in return list|^deal: nargin';
    is_about = ismember(failure.identifier, in_matlab) || ...
               ~isempty(regexpi(failure.message, in_octave, 'once'));
end

function number = amount(given, name)
    number = 0;
    if ~isequal(given, [])
        number = tom.internal.libtom('number', given, name);
    end
    if number < 0
        error('tom:invalidArgument', '%s must be 0 or more, but is %g', name, number);
    end
end
