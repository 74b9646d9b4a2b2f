classdef ProxWorkspace < tom.internal.Handle
    %PROXWORKSPACE The memory to evaluate one prox many times, and its warm start.
    %   WORKSPACE = tom.ProxWorkspace(PROX, D) is for points of D entries.
    %
    %   ProxWorkspace methods:
    %     apply - Evaluates the prox.
    %     reset - Forgets the warm start.
    %
    %   See also tom.Prox.

    properties (Hidden)
        shape = []  % the size of a picture
        pairs = 0   % the number of complex entries, if the prox is for those
    end

    methods

        function obj = ProxWorkspace(prox, d)
            tom.internal.require(prox, 'tom.Prox', 'prox');
            tom.internal.libtom('workspace_new', obj.id, prox.id, d);
            obj.shape = prox.shape;
            obj.pairs = prox.is_complex * double(d) / 2;
        end

        function [x, report] = apply(obj, point, varargin)
            %APPLY Evaluates the prox.
            %   [X, REPORT] = WORKSPACE.APPLY(POINT, STEP) minimises
            %   STEP * Psi(X) + norm(X - POINT)^2 / 2. STEP is 1 by default. REPORT has the value
            %   Psi(X), the accuracy achieved, the work, a dual point, and the status
            %   'converged', 'work_limit', 'time_limit' or 'rounding_limit'.
            %   A picture keeps its size. For a prox from tom.prox.on_complex, POINT may be complex.
            %
            %   A tunable prox starts from its last dual point, and stops at the first of:
            %     'accuracy'    this primal-dual gap (default at most 1e-6 of the objective)
            %     'max_work'    this many iterations (default Inf)
            %     'time_limit'  this many seconds (default Inf)
            s = struct('step', 1, 'accuracy', [], 'max_work', Inf, 'time_limit', Inf);
            s = tom.internal.named(s, varargin, 1);
            % A complex array without imaginary parts may have turned real, so its length tells.
            has_pairs = obj.pairs > 0 && isnumeric(point) && numel(point) == obj.pairs;
            [point, given] = tom.internal.flattened(point, obj.shape, 'point');
            if has_pairs && isvector(point)
                point = tom.internal.as_numbers(point, true);
            end
            tom.internal.libtom('workspace_start', obj.id, point, s.step, s.accuracy, ...
                                s.max_work, s.time_limit);
            report.status = 'running';
            while strcmp(report.status, 'running')
                % Ctrl-C is seen only between calls of the gateway, so each is short.
                [x, report] = tom.internal.libtom('workspace_run', obj.id, 0.1);
            end
            x = tom.internal.from_numbers(x, has_pairs, given);
            report.dual = tom.internal.from_numbers(report.dual, has_pairs, given);
        end

        function reset(obj)
            %RESET Forgets the warm start, so that the next APPLY acts as the first did.
            tom.internal.libtom('workspace_reset', obj.id);
        end

    end
end
