function tests = test_fmincon()
    tests = localfunctions();
end

function [value, gradient] = quartic(x, ~)
    value = sum((x - 1).^4 + (1:numel(x))' .* (x - 1).^2) + 5;
    gradient = 4 * (x - 1).^3 + 2 * (1:numel(x))' .* (x - 1);
end

function [exitflag, output, x] = solved(varargin)
    [x, ~, exitflag, output] = tom.minimize(@quartic, -9 * ones(6, 1), varargin{:});
end

function x = with_two_outputs(varargin)
    [x, ~] = tom.minimize(@quartic, varargin{:});
end

function test_four_outputs()
    [x, fval, exitflag, output] = tom.minimize(@quartic, [0; 0], [], [2; 0]);
    assert_close([x; fval], [1; 0; 8], 1e-3);
    result = tom.minimize(@quartic, [0; 0], [], [2; 0]);
    assert_equal({x, fval, exitflag, output.funcCount, output.iterations, output.status}, ...
                 {result.x, result.objective, 1, result.oracle_calls, result.iterations, ...
                  'converged'});
end

function test_each_exit_flag()
    assert_equal([solved('max_iterations', 1), solved('time_limit', 0), ...
                  solved('progress', @(s) true)], [0, 0, -1]);
    [~, ~, rounded] = tom.minimize(@(x, tol) deal(sum(exp(x) - 3 * x), exp(x) - 3), [0; 5], ...
                                   'tolerance', 0);
    [~, ~, unbounded] = tom.minimize(@(x, tol) deal(-x, -1), 0);
    [~, ~, failed] = tom.minimize(@(x, tol) deal(NaN, NaN), 0);
    assert_equal([rounded, unbounded, failed], [2, -3, -4]);
end

function test_limits_and_the_tolerance_are_honoured()
    [exitflag, output] = solved(optimset(optimset(), 'MaxIter', 2, 'GradObj', 'on'));
    assert_equal([exitflag, output.iterations], [0, 2]);
    [~, whole] = solved(optimset());
    [exitflag, output] = solved(optimset('MaxFunEvals', 6));
    assert(exitflag == 0 && output.funcCount >= 6 && output.funcCount < whole.funcCount / 2);
    assert(has_text(output.message, 'MaxFunEvals'));
    [exitflag, output] = solved(optimset('MaxFunEvals', 1000));
    assert_equal({exitflag, output.x, output.funcCount}, {1, whole.x, whole.funcCount});
    [~, loose] = solved(optimset('TolFun', 1));
    [~, tight] = solved(optimset('TolFun', 1e-6), 'upper', 9);
    assert(norm(tight.gradient, Inf) <= 1e-6 && norm(loose.gradient, Inf) <= 1);
    assert(loose.iterations < tight.iterations);
end

function count = lines_shown(varargin)
    options = optimset('Display', varargin{:}); %#ok<NASGU>
    count = sum(evalc('solved(options);') == newline);
end

function test_display()
    assert_equal([lines_shown('off'), lines_shown('notify'), lines_shown('final-detailed'), ...
                  lines_shown('notify', 'MaxIter', 1)], [0, 0, 1, 1]);
    assert(lines_shown('iter') > 5);
end

function stop = listen(calls, x, values, stage)
    calls.add(struct('x', x, 'values', values, 'stage', stage));
    stop = values.iteration == 2;
end

function test_an_output_function_follows_the_solve_and_stops_it()
    calls = Tally();
    listeners = {@(x, values, stage) listen(calls, x, values, stage), @(varargin) false};
    [exitflag, output, x] = solved(struct('OutputFcn', {listeners}));
    seen = [calls.seen{:}];
    assert_equal({exitflag, output.iterations, seen.stage}, ...
                 {-1, 2, 'init', 'iter', 'iter', 'done'});
    assert_equal([seen([1, 4]).x], [-9 * ones(6, 1), x]);
    assert_close(seen(2).values.fval, quartic(seen(2).x), 0, 1e-6);
    [exitflag, output] = solved(optimset('OutputFcn', @(varargin) true));
    assert_equal([exitflag, output.funcCount], [-1, 0]);
end

function test_other_fields_are_refused_by_name()
    for field = {'TolX', 1e-3; 'GradObj', 'off'; 'FunValCheck', 'on'; 'TypicalX', 1}'
        assert_error(@() solved(optimset(field{:})), 'tom:unknownOption', field{1});
    end
    for field = {'MaxIter', 1.5; 'MaxFunEvals', 'x'; 'TolFun', -1; 'Display', 1; 'OutputFcn', 1}'
        assert_invalid(@() solved(struct(field{:})), field{1});
    end
    assert_error(@() solved(struct('tolerence', [])), 'tom:unknownOption', 'tolerance');
end

function test_linear_constraints_are_refused()
    calls = {{[0; 0], [1, 1; 1, -1; 0, 1], [1; 2; 3]}
             {[0; 0], eye(2), [1; 2]}
             {0, [1; -1], [1; 1]}
             {[0; 0], [1, 2], 1}
             {[0; 0], [1, 1], 1, optimset('MaxIter', 9)}
             {[0; 0], [], [], [], [], [0; 0], [1; 1]}};
    for k = 1:numel(calls)
        assert_invalid(@() tom.minimize(@quartic, calls{k}{:}), 'no linear constraints');
    end
    assert_invalid(@() with_two_outputs([0; 0], [1, 1], 1), 'no linear constraints');
    assert_close(with_two_outputs([0; 0], 'lower', [2, 2], 'upper', 3), [2; 2], 0);
end

function test_a_row_and_a_scalar_are_still_bounds_but_get_a_warning()
    result = [];
    shown = evalc('result = tom.minimize(@quartic, [0; 0], [2, 2], 3);');
    assert(has_text(shown, 'no linear constraints'));
    assert_equal(result.x, [2; 2]);
    % Beside a row they look like nothing but bounds.
    [x, ~] = tom.minimize(@(x, tol) deal(x * x', 2 * x), [0, 0], [2, 2], 3);
    assert_equal(x, [2, 2]);
end
