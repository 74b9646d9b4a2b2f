function result = gm_solve(problem, varargin)
    %GM_SOLVE Minimises by the gradient method: slower than FGM, but errors do not accumulate.
    %   RESULT = tom.gm_solve(PROBLEM, X0, Name, Value, ...) is called as tom.fgm_solve is.
    %
    %   See also tom.fgm_solve, tom.Solver.
    result = tom.internal.solve('gm', problem, varargin);
end
