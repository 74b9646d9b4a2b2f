classdef ProxWorkspace < tom.internal.Handle
    %PROXWORKSPACE The memory to evaluate one prox many times, and its warm start.
    %   WORKSPACE = tom.ProxWorkspace(PROX, D) is for points of D entries.
    %
    %   ProxWorkspace methods:
    %     apply - Evaluates the prox.
    %     reset - Forgets the warm start.
    %
    %   See also tom.Prox.

    methods

        function obj = ProxWorkspace(prox, d)
            tom.internal.require(prox, 'tom.Prox', 'prox');
            tom.internal.libtom('workspace_new', obj.id, prox.id, d);
        end

        function [x, report] = apply(obj, point, varargin)
            %APPLY Evaluates the prox.
            %   [X, REPORT] = WORKSPACE.APPLY(POINT, STEP) minimises
            %   STEP * Psi(X) + norm(X - POINT)^2 / 2. STEP is 1 by default. REPORT has the value
            %   Psi(X), the accuracy achieved, the work and a dual point.
            %
            %   A tunable prox starts from its last dual point, and stops at either of:
            %     'accuracy'  this primal-dual gap (default 1e-9)
            %     'max_work'  this many iterations (default Inf)
            s = struct('step', 1, 'accuracy', 1e-9, 'max_work', Inf);
            s = tom.internal.named(s, varargin, 1);
            [x, report] = tom.internal.libtom('workspace_apply', obj.id, point, s.step, ...
                                              s.accuracy, s.max_work);
        end

        function reset(obj)
            %RESET Forgets the warm start, so that the next APPLY acts as the first did.
            tom.internal.libtom('workspace_reset', obj.id);
        end

    end
end
