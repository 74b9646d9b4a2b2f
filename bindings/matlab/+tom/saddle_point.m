function problem = saddle_point(A, Q, c, varargin)
    %SADDLE_POINT The problem f(x) = max over u of C' * u - u' * Q * u / 2 + x' * A * u.
    %   PROBLEM = tom.saddle_point(A, Q, C) takes a symmetric positive definite Q. Sparse matrices
    %   are made full. Its oracle is tunable, and a unit of work is a conjugate-gradient iteration.
    %
    %   See also tom.Problem.
    s = tom.internal.problem_settings(varargin, 0);
    problem = tom.Problem('problem_saddle_point', {A, Q, c}, s);
end
