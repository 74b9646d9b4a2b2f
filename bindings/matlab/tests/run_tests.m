function run_tests(varargin)
    %RUN_TESTS Runs every test of the named files, or of all files test_*.m in this folder.
    %   A test also fails if it warns, or if it leaves a handle behind.
    here = fileparts(mfilename('fullpath'));
    addpath(fullfile(here, 'support'));
    % Octave's own optimisers say so if it was built without qrupdate.
    warning('off', 'Octave:missing-dependency');
    files = varargin;
    if isempty(files)
        listing = dir(fullfile(here, 'test_*.m'));
        files = strrep({listing.name}, '.m', '');
    end
    count = 0;
    failures = 0;
    for k = 1:numel(files)
        tests = feval(files{k});
        assert(any(startsWith(cellfun(@func2str, tests, 'UniformOutput', false), 'test_')), ...
               '%s has no tests', files{k});
        started = tic;
        for j = 1:numel(tests)
            if startsWith(func2str(tests{j}), 'test_')
                count = count + 1;
                failures = failures + ~passes(tests{j});
            end
        end
        fprintf('%-18s %5.1f s\n', files{k}, toc(started));
    end
    fprintf('%d of %d tests passed\n', count - failures, count);
    assert(count > 0 && failures == 0, 'tests failed');
end

function passed = passes(test)
    passed = true;
    before = handle_count();
    try
        assert_no_warning(evalc('test();'));
        assert(handle_count() == before, 'it left %d handles', handle_count() - before);
    catch failure
        passed = false;
        fprintf('FAILED %s: %s\n', func2str(test), failure.message);
        for k = 1:numel(failure.stack) - 2
            fprintf('    %s:%d\n', failure.stack(k).name, failure.stack(k).line);
        end
    end
end
