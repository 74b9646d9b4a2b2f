function tests = test_interrupt()
    % Each test types at the prompt of another Octave, and sends it a real SIGINT.
    tests = localfunctions();
end

function session = start()
    words = [{'--interactive', '--no-line-editing'}, octave_arguments()];
    [session.input, session.output, session.pid] = popen2('octave-cli', words);
end

function finish(session)
    fclose(session.input);
    fclose(session.output);
    kill(session.pid, 9);
    waitpid(session.pid);
end

function enter(session, line)
    fprintf(session.input, '%s\n', line);
    fflush(session.input);
end

function printed = wait_for(session, words)
    printed = '';
    started = tic;
    while ~has_text(printed, words)
        assert(toc(started) < 60, 'Octave never printed %s, only: %s', words, printed);
        pause(0.02);
        fclear(session.output);
        printed = [printed, fread(session.output, [1, Inf], '*char')]; %#ok<AGROW>
    end
end

function interrupt(session, endless)
    enter(session, ['disp(''started''); fflush(stdout); ', endless, '; disp(''unbroken'');']);
    wait_for(session, 'started');
    pause(0.5);
    kill(session.pid, 2);
end

function expect(session, condition)
    enter(session, ['fprintf(''holds: %d.\n'', ', condition, '); fflush(stdout);']);
    enter(session, 'disp(''answered''); fflush(stdout);');
    printed = wait_for(session, 'answered');
    assert(has_text(printed, 'holds: 1.') && ~has_text(printed, 'unbroken'), '%s', printed);
end

function line = endless_options()
    line = 'endless = struct(''tolerance'', 0, ''max_iterations'', Inf, ''patience'', Inf);';
end

function test_a_built_in_solve_is_interrupted_and_goes_on()
    session = start();
    cleanup = onCleanup(@() finish(session));
    enter(session, endless_options());
    enter(session, 'problem = tom.softmax(waves(200, 100), 100, 0.1);');
    interrupt(session, 'tom.gm_solve(problem, endless)');
    expect(session, 'handle_count() == 1');

    enter(session, 'solver = tom.Solver(''gm'', problem, endless);');
    interrupt(session, 'solver.solve()');
    enter(session, 'so_far = solver.result();');
    expect(session, 'strcmp(so_far.status, ''running'') && so_far.iterations > 0');
    enter(session, 'solver.set_limit(''tolerance'', 1e-3); result = solver.solve();');
    expect(session, 'strcmp(result.status, ''converged'')');
end

function test_an_own_oracle_and_an_own_cost_are_interrupted()
    session = start();
    cleanup = onCleanup(@() finish(session));
    enter(session, 'function [a, b] = busy(x), while true, a = x; end, end');
    interrupt(session, 'tom.fgm_solve(tom.custom_problem(3, @busy))');
    expect(session, 'handle_count() == 0');
    enter(session, 'function varargout = endless(x, tol), busy(x); end');
    interrupt(session, 'tom.minimize(@endless, [1, 2])');
    expect(session, 'handle_count() == 0');
    interrupt(session, 'tom.schedule_offline(1:3, tom.cost_custom(@busy, @busy), 0.1)');
    expect(session, 'handle_count() == 0');
    enter(session, 'result = tom.fgm_solve(tom.custom_problem(3, @bowl));');
    expect(session, 'strcmp(result.status, ''converged'')');
end

function test_a_prox_alone_is_interrupted()
    session = start();
    cleanup = onCleanup(@() finish(session));
    enter(session, 'picture = rand(1000) + tril(ones(1000));');
    enter(session, 'prox = tom.prox.total_variation(1000, 1000, 2);');
    interrupt(session, 'prox.apply(picture(:), ''accuracy'', 0)');
    expect(session, 'handle_count() == 1');
end

function test_a_long_plan_is_interrupted()
    session = start();
    cleanup = onCleanup(@() finish(session));
    interrupt(session, ['tom.plan_for_budget(''fgm'', tom.cost_polylog(2), 1e10, ', ...
                        '''lipschitz'', 1, ''distance'', 1, ''step_cost'', 1)']);
    began = tic;
    expect(session, 'true');
    assert(toc(began) < 20);
end
