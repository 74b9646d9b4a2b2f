function result = check(problem, varargin)
    %CHECK Tests your oracle and prox against their own claims.
    %   RESULT = tom.check(PROBLEM, X0, ...) makes a few hundred requests at feasible points around
    %   X0. RESULT.status is 'check_passed' or the fault found, such as 'wrong_gradient', and
    %   RESULT.message is the evidence. A pass proves nothing about other points.
    %
    %   Of a tom.function_problem it tests that the gradient fits the values, and that the inner
    %   solver obeys its tolerance.
    %
    %   See also tom.custom_problem, tom.function_problem, tom.fgm_solve.
    result = tom.internal.solve('check', problem, varargin);
end
