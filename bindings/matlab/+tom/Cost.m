classdef Cost < tom.internal.Handle
    %COST A cost model: accuracy delta costs b(k) * h(delta) at step k.
    %   Make one with tom.cost_power, tom.cost_polylog or tom.cost_custom.
    %
    %   See also tom.schedule_offline, tom.fit_cost.

    properties (SetAccess = private)
        family = ''    % 'power', 'polylog' or 'custom'
        exponent = []  % r or p
    end

    properties (Hidden)
        own = []  % the functions and max_delta of a custom cost
    end

    methods

        function obj = Cost(family, definition)
            obj.family = family;
            switch family
                case 'power'
                    tom.internal.libtom('cost_power', obj.id, definition);
                case 'polylog'
                    tom.internal.libtom('cost_polylog', obj.id, definition);
                case 'custom'
                    obj.own = definition;
                    return
                otherwise
                    error('tom:invalidArgument', 'family must be power, polylog or custom');
            end
            obj.exponent = full(double(definition));
        end

    end

    methods (Hidden)

        function [values, report] = run_query(obj, id, inputs)
            % Makes the empty handle ID a query for a custom cost's schedule, and answers it.
            tom.internal.libtom('query_new_schedule', id, obj.own.max_delta, ...
                                ~isempty(obj.own.inverse_slope), inputs{:});
            [values, report] = tom.internal.answer_query(id, obj.evaluator());
        end

        function evaluate = evaluator(obj)
            functions = obj.own;
            evaluate = @(wanted, points, ~) feval(functions.(wanted), points);
        end

    end
end
