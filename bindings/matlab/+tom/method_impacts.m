function [a, b] = method_impacts(method, n, varargin)
    %METHOD_IMPACTS The impacts and cost factors of a method's first steps, for a schedule.
    %   [A, B] = tom.method_impacts(METHOD, N, 'lipschitz', L, ...) is for N steps of 'gm', 'fgm',
    %   'afb' or 'prox_linear' with a fixed step size. The constants, which may come as a struct,
    %   are:
    %     'lipschitz'       the Lipschitz constant (required)
    %     'mu'              the strong convexity (default 0)
    %     'distance'        at least the distance from the start to a minimiser: for bounds and plans
    %     'loss_lipschitz'  prox-linear only: the Lipschitz constant of the loss
    %     'initial_gap'     prox-linear's bounds and plans only: at least F(x0) - F*
    %   With mu > 0 the impacts soon outgrow a double: add 'log', true to get log(A).
    %
    %   Example:
    %     log_a = tom.method_impacts('fgm', 1e4, 'lipschitz', 10, 'mu', 1, 'log', true);
    %
    %   See also tom.schedule_offline, tom.method_bound.
    s = tom.internal.constants(varargin, 'log', false);
    [a, b] = tom.internal.libtom('method_impacts', tom.internal.plain(method), s, n, s.log);
end
