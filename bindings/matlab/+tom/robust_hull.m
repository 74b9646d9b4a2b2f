function problem = robust_hull(scenarios, sigma, varargin)
    %ROBUST_HULL Robust optimisation over the convex hull of scenarios, on the simplex.
    %   PROBLEM = tom.robust_hull(SCENARIOS, SIGMA, MU) has a scenario in each row of a full or
    %   sparse matrix, and f(x) = MU / 2 * norm(x)^2 + the maximum over t in their hull of
    %   t' * x - SIGMA / 2 * norm(t - anchor)^2. MU is 0 by default.
    %     'anchor'  a vector (default: the mean scenario)
    %   Its oracle is tunable, and a unit of work is one inner iteration.
    %
    %   Example:
    %     result = tom.fgm_solve(tom.robust_hull(randn(50, 10), 1e-2, 0.1));
    %
    %   See also tom.Problem, tom.softmax.
    s = tom.internal.problem_settings(varargin, 1, 'mu', 0, 'anchor', []);
    problem = tom.Problem('problem_robust_hull', {scenarios, s.anchor, sigma, s.mu}, s);
end
