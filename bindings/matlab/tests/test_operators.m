function tests = test_operators()
    tests = localfunctions();
end

function test_two_functions_or_one_with_weights()
    A = waves(12, 5) + eye(12, 5);
    b = (1:12)';
    weights = 1 + mod(b, 3);
    expected = (A' * (weights .* A) + eye(5)) \ (A' * (weights .* b));
    for a = {A, {@(x) A * x, @(y) A' * y}, @(x, mode) as_for_lsqr(A, x, mode)}
        result = tom.fgm_solve(tom.least_squares(a{1}, b, 1, 'weights', weights), ...
                               'tolerance', 1e-10);
        assert_close(result.x, expected, 1e-4);
    end
end

function y = as_for_lsqr(A, x, mode)
    if strcmp(mode, 'transp')
        A = A';
    end
    y = A * x;
end

function test_a_complex_picture_keeps_its_size()
    picture = waves(4, 6) + 1i * waves(6, 4)';
    fourier = {@(x) fft2(x) / sqrt(24), @(y) ifft2(y) * sqrt(24)};
    variation = tom.prox.total_variation([4, 6], 'weight', 0.2);
    problem = tom.least_squares(fourier, fourier{1}(picture), 'prox', variation);
    points = Tally();
    result = tom.afb_solve(problem, picture, 'tolerance', 1e-9, ...
                           'progress', @(s) points.add(s.x) < 0);
    assert_close(points.seen{end}, result.x, 1e-3);
    assert_equal(size(result.x), [4, 6]);
    assert(norm(result.x - variation.apply(picture, 1, 'accuracy', 1e-12)) < 1e-3);
end

function test_a_complex_gradient_is_complex()
    A = waves(6, 4) + 1i * eye(6, 4);
    b = (1:6)' + 1i;
    result = tom.fgm_solve(tom.least_squares({@(x) A * x, @(y) A' * y}, b), 'max_iterations', 3);
    assert_close(result.gradient, A' * (A * result.x - b), 1e-12);
end

function test_a_real_operator_is_given_only_real_arrays()
    A = waves(6, 4) + eye(6, 4);
    b = (1:6)' + 1i * waves(6, 1);
    problem = tom.least_squares({@(x) A * real(x), @(y) A' * real(y)}, b);
    result = tom.solve(problem, 'relative_tolerance', 1e-9);
    assert(norm(result.x - A \ b) < 1e-3);
end

function test_an_operator_from_real_to_complex_arrays_has_a_real_solution()
    A = waves(6, 4) + 1i * eye(6, 4);
    b = (1:6)' + 1i;
    problem = tom.least_squares({@(x) A * x, @(y) real(A' * y)}, b, 'weights', 2);
    result = tom.solve(problem, 'relative_tolerance', 1e-9);
    assert(isreal(result.x));
    assert(norm(result.x - [real(A); imag(A)] \ [real(b); imag(b)]) < 1e-3);
end

function test_weights_of_another_size_are_refused_and_flat_ones_are_not()
    weights = reshape(1:6, 2, 3);
    assert_invalid(@() tom.poisson([], ones(2, 3), 'weights', weights'), 'weights must be');
    assert_invalid(@() tom.poisson([], ones(2, 3), 'background', weights'), 'background must be');
    for given = {weights, weights(:)}
        problem = tom.poisson([], ones(2, 3), 'weights', given{1});
        assert_close(problem.evaluate(2 * ones(6, 1)), 21 * (1 - log(2)), 1e-12);
    end
end

function test_the_checker_tests_the_adjoint()
    A = waves(6, 4);
    verdict = tom.check(tom.least_squares({@(x) single(A * x), @(y) single(A' * y)}, ones(6, 1)));
    assert_equal(verdict.status, 'check_passed');
    verdict = tom.check(tom.least_squares({@(x) A * x, @(y) 1.01 * A' * y}, ones(6, 1)));
    assert(has_text(verdict.message, 'adjoint'));
end

function test_poisson_and_logistic()
    result = tom.fgm_solve(tom.poisson([], [3; 0; 5], 'background', 1), 'tolerance', 1e-9);
    assert_close(result.x, [2; 0; 4], 1e-3);
    % Three of four labels are 1, so the score is log(3).
    result = tom.fgm_solve(tom.logistic(ones(4, 1), [1; 1; -1; 1]), 'tolerance', 1e-9);
    assert_close(result.x, log(3), 1e-3);
end
