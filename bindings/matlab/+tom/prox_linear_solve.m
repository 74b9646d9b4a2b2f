function result = prox_linear_solve(problem, varargin)
    %PROX_LINEAR_SOLVE Finds a stationary point of a tom.composite_problem.
    %   RESULT = tom.prox_linear_solve(PROBLEM, X0, Name, Value, ...) is called as tom.fgm_solve is.
    %   The problem need not be convex, so no gap is certified.
    %
    %   See also tom.fgm_solve, tom.Solver.
    result = tom.internal.solve('prox_linear', problem, varargin);
end
