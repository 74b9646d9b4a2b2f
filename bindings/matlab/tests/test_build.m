function tests = test_build()
    tests = localfunctions();
end

function words = with_sources()
    words = {'--norc', '--quiet', '--no-history', '--path', project_file('bindings', 'matlab'), ...
             '--path', project_file('bindings', 'matlab', 'tests', 'support')};
end

function test_an_installed_library_is_found_through_pkg_config()
    % The sources are copied away from the project, and every path has a space.
    [folder, cleanup] = scratch_folder(); %#ok<ASGLU>
    prefix = fullfile(folder, 'my prefix');
    sources = fullfile(folder, 'my sources');
    shell('mkdir -p "%s/lib" "%s/headers"', prefix, prefix);
    shell('cp -P "%s"* "%s/lib"', getenv('TOM_LIBRARY'), prefix);
    shell('cp "%s" "%s/headers"', project_file('include', 'tom.h'), prefix);
    shell('cp -R "%s" "%s"', project_file('bindings', 'matlab'), sources);
    shell('rm -f "%s"/+tom/+internal/*.mex*', sources);
    file = fopen(fullfile(folder, 'tom.pc'), 'w');
    fprintf(file, 'libdir=%s/lib\nincludedir=%s/headers\n', prefix, prefix);
    fprintf(file, 'Name: tom\nDescription: tom\nVersion: %s\n', tom.version());
    fclose(file);
    words = with_sources();
    words{5} = sources;
    in_new_octave({'assert_error(@() tom.version(), ''tom:notBuilt'', ''tom_build'');'
                   'setenv(''TOM_LIBRARY'', ''''); setenv(''CFLAGS'', ''-O0'');'
                   ['setenv(''PKG_CONFIG_PATH'', ''', folder, ''');']
                   'tom_build();'
                   'prox = tom.prox.l1(1);'
                   'pause(1); rehash();'
                   'assert_equal(prox.apply(3), 2);'
                   'loaded = fileread(''/proc/self/maps'');'
                   'assert(has_text(loaded, ''my prefix/lib/libtom''));'}, words);
end

function shell(varargin)
    assert(system(sprintf(varargin{:})) == 0);
end

function test_a_missing_library_or_soname_is_named()
    in_new_octave({'setenv(''TOM_LIBRARY'', ''libtom.so'');'
                   'assert_error(@() tom_build(), ''tom:noLibrary'', ''but is libtom.so'');'
                   'fclose(fopen(''libtom.so'', ''w''));'
                   'assert_error(@() tom_build(), ''tom:noLibrary'', ''make library'');'}, ...
                  with_sources());
end

function lines = pretending(system)
    % Octave takes itself to be on that system, and its mex only records its arguments.
    lines = {'warning("off", "Octave:shadowed-function");'
             'cellfun(@mkdir, {"bin", "lib", "stand_ins"});'
             'setenv("PKG_CONFIG_LIBDIR", pwd()); setenv("PKG_CONFIG_PATH", "");'
             'function write(name, text = "")'
             '    file = fopen(name, "w"); fputs(file, text); fclose(file);'
             'end'
             sprintf('write("stand_ins/%s.m", "function y = %s(), y = true; end");', system, system)
             'write("stand_ins/mex.m", [''function mex(varargin), '', ...'
             '    ''fclose(fopen(varargin{2}, "w")); setenv("MEX", strjoin(varargin)); end'']);'
             'addpath(fullfile(pwd(), "stand_ins"));'};
end

function test_windows_links_the_import_library_and_copies_the_dll()
    steps = {'setenv("TOM_LIBRARY", ""); setenv("PATH", [pwd(), "/bin:", getenv("PATH")]);'
             'write("bin/tom.dll"); write("bin/tom.lib");'
             'assert_error(@() tom_build("out"), "tom:noLibrary", "no import library");'
             'write("lib/tom.lib");'
             'tom_build("out");'
             'assert(endsWith(getenv("MEX"), "/lib/tom.lib"));'
             'assert(isfile("out/+tom/+internal/tom.dll"));'};
    in_new_octave([pretending('ispc'); steps], with_sources());
end

function test_macos_needs_the_name_that_is_loaded()
    steps = {'write("lib/libtom.dylib"); setenv("TOM_LIBRARY", "lib/libtom.dylib");'
             'assert_error(@() tom_build("out"), "tom:noLibrary", "libtom.*.dylib");'
             'write("lib/libtom.0.dylib");'
             'tom_build("out");'
             'assert(has_text(getenv("MEX"), "libtom.dylib -Wl,-rpath,"));'};
    in_new_octave([pretending('ismac'); steps], with_sources());
end
