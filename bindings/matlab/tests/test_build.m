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
