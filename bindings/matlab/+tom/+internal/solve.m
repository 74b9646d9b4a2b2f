function result = solve(method, problem, given)
    %SOLVE A solve in one call.
    solver = tom.Solver(method, problem, given{:});
    result = solver.solve();
end
