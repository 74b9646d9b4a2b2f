function problem = softmax(scenarios, upsilon, varargin)
    %SOFTMAX The smoothed worst of some scenarios, on the simplex.
    %   PROBLEM = tom.softmax(SCENARIOS, UPSILON, MU) has a scenario in each row of a full or sparse
    %   matrix, and f(x) = MU / 2 * norm(x)^2 + log(mean(exp(UPSILON * SCENARIOS * x))) / UPSILON.
    %   MU is 0 by default. Its oracle is exact.
    %
    %   See also tom.Problem, tom.robust_hull.
    s = tom.internal.problem_settings(varargin, 1, 'mu', 0);
    problem = tom.Problem('problem_softmax', {scenarios, upsilon, s.mu}, s);
end
