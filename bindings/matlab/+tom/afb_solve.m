function result = afb_solve(problem, varargin)
    %AFB_SOLVE Minimises by accelerated forward-backward, whose prox may be tunable.
    %   RESULT = tom.afb_solve(PROBLEM, X0, Name, Value, ...) is called as tom.fgm_solve is. f must
    %   be defined outside the feasible set too.
    %
    %   See also tom.fgm_solve, tom.Solver.
    result = tom.internal.solve('afb', problem, varargin);
end
