function tests = test_lifetime()
    tests = localfunctions();
end

function test_objects_are_freed_with_their_last_variable()
    before = handle_count();
    problem = tom.least_squares([], [2; -1], 'prox', tom.prox.non_negative());
    solver = tom.Solver('fgm', problem);
    alias = solver;
    assert_equal(handle_count(), before + 2);
    clear problem solver;
    assert_equal(handle_count(), before + 1);
    result = alias.solve();
    assert_close(result.x, [2; 0], sqrt(2 * result.gap));
end

function test_a_stale_handle_never_reaches_its_successor()
    old = tom.prox.l1(1);
    id = old.id;
    delete(old);
    new = tom.prox.l1(2);
    assert_equal(new.id(1), id(1));
    assert_error(@() old.apply(5), 'tom:staleHandle', 'deleted');
    clear old;
    assert_equal(new.apply(5), 3);
end

function test_a_forged_handle_reaches_nothing()
    first = tom.softmax(1, 1);
    second = tom.softmax(2, 1);
    one = uint64(1);
    forged = {[], 0, 'id', {}, double(first.id), first.id(1), [first.id, first.id], ...
              first.id + one, first.id + [0, one], [second.id(1), first.id(2)], ...
              uint64([0, 0]), uint64([15, 0]), [intmax('uint64'), first.id(2)], first};
    for k = 1:numel(forged)
        assert_error(@() tom.internal.libtom('problem_evaluate', forged{k}, 1, 0), ...
                     'tom:staleHandle', 'a problem');
        tom.internal.libtom('release', forged{k});
    end
    assert_close([first.evaluate(1), second.evaluate(1)], [1, 2], 1e-12);
end

function test_a_handle_of_another_kind_is_refused()
    prox = tom.prox.none();
    assert_invalid(@() tom.fgm_solve(prox), 'problem must be a tom.Problem, but is a tom.Prox');
    assert_invalid(@() tom.schedule_offline(1, 0.5, 1), 'cost must be a tom.Cost');
    assert_invalid(@() tom.internal.libtom('solver_result', prox.id), 'but got a prox');
    assert_invalid(@() tom.internal.libtom('prox_none', prox.id), 'but got a prox');
end

function test_the_gateway_checks_its_calls()
    assert_error(@() tom.internal.libtom(), 'tom:gateway', 'command');
    assert_error(@() tom.internal.libtom('nothing'), 'tom:gateway', 'nothing');
    assert_error(@() tom.internal.libtom('solver_run'), 'tom:gateway', '3 arguments');
end

function test_saved_handles_are_refused_in_another_process()
    [folder, cleanup] = scratch_folder(); %#ok<ASGLU>
    file = fullfile(folder, 'saved.mat');
    make = 'problem = tom.softmax(1, 1);';
    in_new_octave({make, 'id = problem.id;', ['save(''-v7'', ''', file, ''');']});
    in_new_octave({make, ['saved = load(''', file, ''');'], ...
                   'assert(saved.id(1) == problem.id(1));', ...
                   'assert_invalid(@() tom.fgm_solve(saved.problem), ''tom.Problem'');', ...
                   'use = @() tom.internal.libtom(''problem_evaluate'', saved.id, 1, 0);', ...
                   'assert_error(use, ''tom:staleHandle'', ''another process'');'});
end

function test_clearing_with_live_handles()
    % Octave spells MATLAB's `clear mex` as `clear functions`.
    in_new_octave({'problem = tom.custom_problem(3, @bowl);'
                   'solver = tom.Solver(''fgm'', problem, ''progress'', @(state) false);'
                   'solver.run(2);'
                   'cost = tom.cost_custom(@(d) 1 ./ d, @(d) -1 ./ d.^2);'
                   'schedule = tom.online(1, cost, 1);'
                   'clear mex; clear functions;'
                   'assert_close(schedule.next(1), tom.schedule_offline(1, cost, 1), 1e-9);'
                   'problem.set_custom_prox(@(point, step) deal(point, 0));'
                   'tom.fgm_solve(problem);'
                   'result = solver.solve();'
                   'assert_equal(result.status, ''converged'');'
                   'clear all;'
                   'assert_equal(handle_count(), 0);'
                   'prox = tom.prox.l1(1);'
                   'clear classes;'
                   'prox = tom.prox.l1(1);'
                   'assert_equal(prox.apply(3), 2);'
                   'left_at_exit = tom.Solver(''gm'', tom.custom_problem(3));'
                   'left_at_exit.ask();'});
end

function test_clearing_inside_every_oracle_call()
    in_new_octave({'problem = tom.custom_problem(3, @clearing_bowl);'
                   'result = tom.fgm_solve(problem, ''tolerance'', 0.01);'
                   'assert_equal(result.status, ''converged'');'});
end

function test_load_and_unload_100_times_under_live_handles()
    in_new_octave({'keys = zeros(100, 1, ''uint64'');'
                   'is_loaded = @() has_text(fileread(''/proc/self/maps''), ''libtom.mex'');'
                   'is_stale = @(p) assert_error(@() p.evaluate(1:2), ''tom:staleHandle'', ''a'');'
                   'for k = 1:100'
                   '    if k > 1, old = problem; end'
                   '    problem = tom.softmax([1, 2; 3, 1], 1);'
                   '    if k > 1, is_stale(old); end'
                   '    clear old;'
                   '    keys(k) = problem.id(2);'
                   '    assert(is_loaded() && problem.evaluate([0, 0]) < 1e-9);'
                   '    munlock(''tom.internal.libtom''); clear functions;'
                   '    assert(~is_loaded());'
                   'end'
                   'assert(numel(unique(keys)) == 100);'});
end

function test_solve_fork_and_solve_in_both()
    in_new_octave({'problem = tom.softmax(waves(1500, 800), 1, 0.1);'
                   'before = tom.fgm_solve(problem, ''threads'', 2);'
                   'child = fork();'
                   'after = tom.fgm_solve(problem, ''threads'', 2);'
                   'assert_equal({after.status, after.x}, {''converged'', before.x});'
                   'if child > 0'
                   '    [~, status] = waitpid(child);'
                   '    assert(status == 0);'
                   'end'});
end

function solver = delete_from(box)
    solver = box.seen{1};
    box.seen = {};
    delete(solver);
end

function test_deleting_a_solver_from_its_progress_function()
    box = Tally();
    solver = tom.Solver('fgm', tom.softmax(waves(9, 3), 9), ...
                        'progress', @(s) isempty(delete_from(box)));
    box.add(solver);
    assert_error(@() solver.solve(), 'tom:staleHandle', 'a solver');
end

function [value, gradient] = broken(~) %#ok<STOUT>
    error('my:oracle', 'mine');
end

function kilobytes = resident()
    found = regexp(fileread('/proc/self/status'), 'VmRSS:\s*(\d+)', 'tokens', 'once');
    kilobytes = str2double(found{1});
end

function assert_no_leak(action, times)
    action();
    before = resident();
    for k = 1:times
        action();
    end
    growth = resident() - before;
    assert(growth < 20e3, 'memory grew by %d kB', growth);
end

function test_1000_failures_in_a_row_leak_nothing()
    % A solver holds several arrays of 80 kB, so a leak would be over 80 MB.
    problem = tom.custom_problem(1e4, @broken);
    assert_no_leak(@() assert_error(@() tom.fgm_solve(problem), 'my:oracle', 'mine'), 1000);
    result = tom.fgm_solve(tom.custom_problem(3, @bowl));
    assert_equal(result.status, 'converged');
end

function test_errors_of_the_gateway_leak_nothing()
    % Each is raised with a converted copy of 800 kB in hand, so a leak would be 80 MB.
    large = ones(1e5, 1, 'single');
    stored = sparse(double(large));
    problem = tom.custom_problem(1);
    for action = {@() tom.fgm_solve(problem, 'schedule', large, 'tolerance', -1), ...
                  @() tom.least_squares(stored, large, -1), ...
                  @() tom.least_squares([], large, 'prox', 0), ...
                  @() tom.schedule_offline(large, tom.cost_power(1), -1)}
        assert_no_leak(@() assert_invalid(action{1}, 'must be'), 100);
    end
end
