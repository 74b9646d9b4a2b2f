classdef Prox < tom.internal.Handle
    %PROX A convex function Psi, or a convex set, whose prox the library can compute.
    %   Make one with a function of tom.prox, such as tom.prox.simplex() or tom.prox.l1(weight).
    %
    %   Prox methods:
    %     apply - Evaluates the prox once.
    %
    %   See also tom.ProxWorkspace, tom.Problem.

    properties (SetAccess = private)
        kind = ''  % the name of the function of tom.prox that made it
    end

    methods

        function obj = Prox(command, varargin)
            tom.internal.libtom(command, obj.id, varargin{:});
            obj.kind = strrep(command, 'prox_', '');
        end

        function [x, report] = apply(obj, point, varargin)
            %APPLY Evaluates the prox once.
            %   [X, REPORT] = PROX.APPLY(POINT, STEP, ...) is the apply of a new tom.ProxWorkspace.
            workspace = tom.ProxWorkspace(obj, max(numel(point), 1));
            [x, report] = workspace.apply(point, varargin{:});
        end

    end
end
