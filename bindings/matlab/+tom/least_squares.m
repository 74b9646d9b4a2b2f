function problem = least_squares(A, b, varargin)
    %LEAST_SQUARES The problem f(x) = norm(A * x - B)^2 / 2 + MU / 2 * norm(x)^2.
    %   PROBLEM = tom.least_squares(A, B, MU) takes a full or sparse A, or [] for the identity. MU is
    %   0 by default. It is unconstrained unless you give a 'prox'. Its oracle is exact.
    %   With the identity B may be a picture, and x then has its size.
    %     'weights'  a factor for each squared residual (default 1)
    %
    %   A may also be an operator: two functions {PRODUCT, ADJOINT}, or one function as for lsqr.
    %   The adjoint is given arrays of the size of B. It is called once at the outset, and x has the
    %   size of its result. x is complex if that result or B is, unless the adjoint gives only
    %   real arrays.
    %
    %   Example:
    %     lasso = tom.least_squares(randn(20, 5), randn(20, 1), 'prox', tom.prox.l1(0.5));
    %     sums = tom.least_squares({@cumsum, @(y) flipud(cumsum(flipud(y)))}, [1; 3; 6]);
    %
    %   See also tom.Problem, tom.Prox, tom.poisson, tom.logistic.
    s = tom.internal.problem_settings(varargin, 1, 'mu', 0, 'weights', []);
    s.background = [];
    problem = tom.internal.linear_model(A, b, 'squares', s);
end
