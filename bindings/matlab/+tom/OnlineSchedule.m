classdef OnlineSchedule < tom.internal.Handle
    %ONLINESCHEDULE A schedule for a method that does not know how many steps it will take.
    %   Make one with tom.online or tom.online_work.
    %
    %   OnlineSchedule methods:
    %     next - Takes a step, and returns its accuracy or its work.
    %     peek - The same, without taking the step.
    %
    %   See also tom.online, tom.online_work.

    properties (Hidden)
        evaluate = []  % a custom cost's functions
    end

    methods

        function obj = OnlineSchedule(cost, inputs)
            if strcmp(cost.family, 'custom')
                obj.evaluate = cost.evaluator();
                cost.run_query(obj.id, inputs);
            else
                tom.internal.libtom('online_new', obj.id, cost.id, inputs{:});
            end
        end

        function value = next(obj, a, varargin)
            %NEXT Takes a step, and returns its accuracy or its work.
            %   VALUE = ONLINE.NEXT(A, B) is for the impact A and the cost factor B (default 1).
            %   With 'log', true, A is the impact's logarithm. A refused call takes no step.
            value = obj.step(true, a, varargin);
        end

        function value = peek(obj, a, varargin)
            %PEEK What NEXT would return, without taking the step: for a line search's trials.
            value = obj.step(false, a, varargin);
        end

    end

    methods (Hidden)

        function value = step(obj, take, a, given)
            s = tom.internal.named(struct('b', 1, 'log', false), given, 1);
            if isempty(obj.evaluate)
                value = tom.internal.libtom('online_step', obj.id, take, s.log, a, s.b);
            else
                tom.internal.libtom('query_step', obj.id, take, s.log, a, s.b);
                value = tom.internal.answer_query(obj.id, obj.evaluate);
            end
        end

    end
end
