function tests = test_schedules()
    tests = localfunctions();
end

function test_offline_fixtures()
    for c = fixture('schedules', 'offline')
        s = c{1};
        named = {'b', s.b, 'm', s.m, 'M', min([s.M, Inf])};
        cost = feval(['tom.cost_', s.family], s.exponent);
        [delta, report] = tom.schedule_offline(s.a, cost, s.delta_ref, named{:});
        assert_close(delta, s.delta, realmin, 1e-9);
        assert_report(report, s);
        delta = tom.schedule_offline(log(s.a), cost, s.delta_ref, named{:}, 'log', true);
        assert_close(delta, s.delta, realmin, 1e-9);
    end
end

function test_work_fixtures()
    for c = fixture('schedules', 'work')
        s = c{1};
        named = struct('b', s.b, 'min_work', s.min_work, 'max_work', min([s.max_work, Inf]));
        cost = feval(['tom.cost_', s.family], s.exponent);
        [work, report] = tom.schedule_work(s.a, cost, s.total_work, named);
        assert_close(work, s.work, 1e-9);
        assert_report(report, s);
        work = tom.schedule_work(log(s.a), cost, s.total_work, named, 'log', true);
        assert_close(work, s.work, 1e-9);
    end
end

function assert_report(report, s)
    assert_equal([report.at_lower, report.at_upper], [s.at_lower, s.at_upper]);
    assert_close([report.budget, report.objective, report.relative_error], ...
                 [s.budget, s.objective, s.relative_error], 0, 1e-9);
end

function test_the_multiplier_of_the_toy_example()
    cases = fixture('schedules', 'offline');
    s = cases{1};
    [~, report] = tom.schedule_offline(s.a, tom.cost_polylog(2), 1e-4, 'b', s.b, 'M', 2);
    assert_close([report.multiplier, exp(report.log_multiplier)], [1, 1] * 59.6149684395, 1e-9);
end

function test_whole_numbers_match_enumeration()
    a = [1; 7; 20];
    [first, second] = ndgrid(1:12);
    choices = [first(:), second(:), 14 - first(:) - second(:)];
    choices = choices(choices(:, 3) >= 1, :);
    [~, best] = min((1 ./ choices) * a);
    assert_equal(tom.schedule_integer(a, tom.cost_power(1), 14), choices(best, :)');
    assert_equal(tom.schedule_integer(log(a), tom.cost_power(1), 14, 'log', true), ...
                 choices(best, :)');
end

function test_online_schedules_keep_the_multiplier()
    % For h = 1 / delta, delta is proportional to sqrt(b / a), and work to sqrt(a * b).
    a = [1; 4; 9];
    for cost = {tom.cost_power(1), own_reciprocal()}
        for is_log = [false, true]
            given = @(a) is_log * log(a) + ~is_log * a;
            accuracies = tom.online(given(a), cost{1}, 0.5, 'log', is_log);
            work = tom.online_work(given(a), cost{1}, 12, 'log', is_log);
            for k = 1:5
                assert_close(accuracies.peek(given(k^2), 'log', is_log), 1 / k, 1e-9);
                assert_close(accuracies.next(given(k^2), 'log', is_log), 1 / k, 1e-9);
                assert_close(work.next(given(k^2), 'log', is_log), 2 * k, 1e-9);
            end
            assert_close(accuracies.peek(100, 4), 0.2, 1e-9);
            assert_invalid(@() accuracies.next(-1), 'a must be');
        end
    end
end

function cost = own_reciprocal(varargin)
    cost = tom.cost_custom(@(d) 1 ./ d, @(d) -1 ./ d.^2, varargin{:});
end

function test_own_cost_solves_the_toy_example()
    cases = fixture('schedules', 'offline');
    s = cases{1};
    cost = tom.cost_custom(@(d) log(d).^2, @(d) 2 * log(d) ./ d, 'max_delta', 1);
    [delta, report] = tom.schedule_offline(s.a, cost, s.delta_ref, 'b', s.b, 'M', s.M);
    assert_close(delta, s.delta, 0, 1e-9);
    assert_report(report, s);
end

function test_own_cost_uses_its_inverse()
    calls = Tally();
    cost = own_reciprocal('inverse_slope', @(s) 0 * calls.add(s) + 1 ./ sqrt(-s));
    assert_close(tom.schedule_work([1, 4, 9], cost, 12), [2; 4; 6], 1e-9);
    assert(~isempty(calls.seen));
end

function test_faults_of_an_own_cost()
    schedule = @(value, slope) tom.schedule_offline(1:3, tom.cost_custom(value, slope), 0.1);
    slope = @(d) -1 ./ d.^2;
    assert_error(@() schedule(@(d) error('my:cost', 'mine'), slope), 'my:cost', 'mine');
    assert_invalid(@() schedule(@(d) 1, slope), 'an entry for each point');
    assert_invalid(@() schedule(@(d) 1 ./ d', slope), 'an entry for each point');
    assert_invalid(@() schedule(@(d) log(-d), slope), 'complex');
    assert_invalid(@() schedule(@(d) NaN * d, slope), 'NaN');
    assert_invalid(@() schedule(@(d) d, @(d) 1 + 0 * d), 'decreasing');
    assert_invalid(@() schedule(1, slope), 'value must be a function_handle');
    assert_invalid(@() tom.schedule_offline([1, -2], own_reciprocal(), 0.1), 'a must be positive');
    assert_invalid(@() tom.schedule_integer(1:3, own_reciprocal(), 9), 'built-in');
    assert_invalid(@() tom.plan_for_budget('gm', own_reciprocal(), 9, 'lipschitz', 1), 'built-in');
end

function test_allocation_counts_steps_from_one()
    weights = [1; 2; 4];
    objective = @(k, s) deal(weights(k) .* s.^2, 2 * weights(k) .* s);
    cost = @(k, s) deal(s, ones(size(s)));
    [s, report] = tom.allocate(objective, cost, 7, zeros(1, 3), Inf);
    assert_close(s, [4; 2; 1], 1e-9);
    assert_close([report.objective, report.multiplier], [28, 8], 1e-8);
    assert_close(tom.allocate(objective, cost, 7, 0, [1, 9, 9]), [1; 4; 2], 1e-9);
    assert_error(@() tom.allocate(objective, cost, 7, 0, [1, 1, 1]), 'tom:infeasible', 'total');
end

function constants = constants_of(s)
    constants = struct('lipschitz', s.lipschitz, 'mu', s.mu, 'distance', s.distance, ...
                       'loss_lipschitz', s.loss_lipschitz, 'initial_gap', s.initial_gap);
end

function test_method_fixtures()
    for c = fixture('schedules', 'methods')
        s = c{1};
        [a, b] = tom.method_impacts(s.method, 10, constants_of(s));
        assert_close([a, b], [s.a, s.b * ones(10, 1)], 0, 1e-12);
        log_a = tom.method_impacts(s.method, 1e4, constants_of(s), 'log', true);
        assert_close(log_a(end), s.log_a_9999, 0, 1e-10);
        assert_close(tom.method_bound(s.method, s.delta, constants_of(s)), s.bound, 0, 1e-12);
    end
end

function test_plan_fixtures()
    for c = fixture('schedules', 'plans')
        s = c{1};
        cost = tom.cost_power(s.r);
        named = {constants_of(s), 'step_cost', s.step_cost};
        plan = tom.plan_for_target(s.method, cost, s.target, named{:});
        assert_equal([plan.steps, plan.constant_steps], [s.steps, s.constant_steps]);
        assert_close([plan.cost, plan.constant_cost], [s.cost, s.constant_cost], 0, 1e-8);
        assert_close(plan.saving, 1 - s.cost / s.constant_cost, 1e-8);
        assert_close(tom.method_bound(s.method, plan.delta, named{1}), s.target, 0, 1e-8);
        converse = tom.plan_for_budget(s.method, cost, s.cost, named{:});
        assert_close(converse.bound, s.target, 0, 1e-6);
    end
end

function test_plan_settings()
    plan = @(varargin) tom.plan_for_target('fgm', tom.cost_power(1), 0.01, 'lipschitz', 4, ...
                                           'distance', 3, varargin{:});
    p = plan('work_scale', 2, 'work_offset', 3, 'step_cost', 5, 'min_delta', 5e-5, ...
             'max_delta', 2e-4);
    assert_close(p.cost, sum(8 + 2 ./ p.delta), 0, 1e-10);
    assert(min(p.delta) >= 5e-5 && max(p.delta) == 2e-4);
    assert_error(@() plan('max_steps', 5), 'tom:infeasible', 'target');
    assert_invalid(@() plan('max_steps', 0), 'max_steps');
    assert_invalid(@() plan('work_scale', 0), 'work_scale');
    assert_invalid(@() tom.method_impacts('fgm', 3), '''lipschitz'' must be given');
    assert_invalid(@() tom.method_impacts('newton', 3, 'lipschitz', 1), ...
                   'gm, fgm, afb, prox_linear');
end

function test_fit_recovers_a_planted_model()
    delta = logspace(-6, -1, 30);
    [fit, cost] = tom.fit_cost(delta, 4 + 3 * delta.^-0.5);
    assert_equal({fit.verdict, fit.family, cost.family}, {'good', 'power', 'power'});
    assert_close([cost.exponent, fit.work_scale, fit.work_offset], [0.5, 3, 4], 0, 1e-3);
    [fit, cost] = tom.fit_cost([1e-1, 1e-2], [1, 2]);
    assert_equal({fit.verdict, cost}, {'too_few', []});
end
