function output = in_new_octave(lines, words)
    %IN_NEW_OCTAVE Runs lines of code in another process, which must exit cleanly.
    if nargin < 2
        words = octave_arguments();
    end
    [folder, cleanup] = scratch_folder(); %#ok<ASGLU>
    script = fullfile(folder, 'steps.m');
    file = fopen(script, 'w');
    fprintf(file, '%s\n', lines{:});
    fclose(file);
    [status, output] = system(sprintf('cd ''%s'' && timeout 120 octave-cli%s steps.m 2>&1', ...
                                      folder, sprintf(' ''%s''', words{:})));
    assert(status == 0, 'Octave ended with status %d:\n%s', status, output);
end
