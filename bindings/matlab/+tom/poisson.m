function problem = poisson(A, b, varargin)
    %POISSON The Poisson loss of the counts B, whose means are m = A * x + BACKGROUND.
    %   PROBLEM = tom.poisson(A, B, MU) minimises, on x >= 0,
    %   f(x) = sum(m - B - B .* log(m ./ B)) + MU / 2 * norm(x)^2.
    %   A 'prox' of the library's keeps x >= 0. A, MU and 'weights' are as in tom.least_squares.
    %     'background'  one number, or one for each count (default 0)
    %
    %   Example:
    %     problem = tom.poisson(rand(20, 5), randi(9, 20, 1), 'background', 0.1);
    %
    %   See also tom.least_squares, tom.logistic.
    s = tom.internal.problem_settings(varargin, 1, 'mu', 0, 'weights', [], 'background', []);
    problem = tom.internal.linear_model(A, b, 'poisson', s);
end
