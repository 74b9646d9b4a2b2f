function tom_build(folder)
    %TOM_BUILD Compiles the MEX gateway of the package tom, in MATLAB or in Octave.
    %   TOM_BUILD builds it in place: then add the folder of this file to the path.
    %   TOM_BUILD(FOLDER) puts a built copy of the package in FOLDER: then add that to the path.
    %
    %   It links the library file that the environment variable TOM_LIBRARY names: libtom.so,
    %   libtom.dylib or tom.dll. Without that, it asks pkg-config, then tries /usr/local, /usr and
    %   ~/.local (on Windows, the PATH), and the release build of the source tree. The library must
    %   stay where it was found, except on Windows, where the package gets a copy.
    %
    %   See also mex.
    here = fileparts(mfilename('fullpath'));
    library = find_library(here);
    linked = file_to_link(library);
    include = find_header(library, here);
    if nargin == 0
        folder = here;
    end
    make_folder(char(folder));
    folder = absolute(char(folder));
    if ~strcmp(folder, absolute(here))
        copy_functions(fullfile(here, '+tom'), fullfile(folder, '+tom'));
    end

    listing = dir(fullfile(here, 'src', '*.c'));
    sources = fullfile(here, 'src', {listing.name});
    target = fullfile(folder, '+tom', '+internal');
    compile(sources, include, linked, target);
    if ispc
        % Windows has no run path, but looks beside the gateway.
        copyfile(library, target, 'f');
    end
    % Forget the stand-in libtom.m, if it was called before.
    clear('tom.internal.libtom');
    rehash();
    fprintf('Built against %s. Now run\n    addpath(''%s'')\n', library, folder);
end

function compile(sources, include, linked, target)
    folder = fileparts(linked);
    if exist('OCTAVE_VERSION', 'builtin')
        flags = {['-Wl,', linked]};
        if ~ispc
            flags{end + 1} = ['-Wl,-rpath,', folder];
        end
        % Octave's mex cannot write to a path with a space.
        built = [tempname(), '.mex'];
        mex('-o', built, ['-I', include], sources{:}, flags{:});
        movefile(built, fullfile(target, 'libtom.mex'), 'f');
        % Octave 10 takes a MEX file for outdated if it loaded it in the second of its writing,
        % and then reloads it at each call, which drops every handle.
        pause(1.1);
        return
    end
    if ~ispc
        flags = {'CFLAGS=$CFLAGS -std=c99', ['LDFLAGS=$LDFLAGS -Wl,-rpath,"', folder, '"'], ...
                 ['-L', folder], '-ltom'};
    else
        flags = {linked};
    end
    mex('-R2017b', '-outdir', target, '-output', 'libtom', ['-I', include], sources{:}, flags{:});
end

function linked = file_to_link(library)
    folder = fileparts(library);
    if ispc
        % That of make install, then cargo's with Microsoft's tools and with MinGW. The tom.lib
        % beside cargo's tom.dll is the static library.
        imports = fullfile(folder, {fullfile('..', 'lib', 'tom.lib'), 'tom.dll.lib', ...
                                    'libtom.dll.a'});
        found = find(cellfun(@isfile, imports), 1);
        if isempty(found)
            error('tom:noLibrary', '%s has no import library, which is one of %s.', library, ...
                  strjoin(imports, ', '));
        end
        linked = absolute(imports{found});
        return
    end
    versioned = 'libtom.so.*';
    if ismac
        versioned = 'libtom.*.dylib';
    end
    if isempty(dir(fullfile(folder, versioned)))
        error('tom:noLibrary', ['%s has no %s beside it, by which it is loaded. ', ...
                                'Run make library or make install.'], library, versioned);
    end
    linked = library;
end

function library = find_library(here)
    library = getenv('TOM_LIBRARY');
    if ~isempty(library)
        if ~isfile(library)
            error('tom:noLibrary', 'TOM_LIBRARY must name the library''s file, but is %s', library);
        end
        library = absolute(library);
        return
    end
    if ispc
        name = 'tom.dll';
        beside_libdir = strcat(pkg_config('libdir'), [filesep, fullfile('..', 'bin')]);
        folders = [beside_libdir, strsplit(getenv('PATH'), pathsep)];
    else
        name = 'libtom.so';
        if ismac
            name = 'libtom.dylib';
        end
        folders = [pkg_config('libdir'), {'/usr/local/lib', '/usr/lib', ...
                                          fullfile(getenv('HOME'), '.local', 'lib')}];
    end
    folders{end + 1} = fullfile(here, '..', '..', 'target', 'release');
    library = fullfile(first_with(name, folders), name);
end

function include = find_header(library, here)
    beside = fullfile(fileparts(library), '..', 'include');
    in_sources = fullfile(here, '..', '..', 'include');
    include = first_with('tom.h', [{beside, in_sources}, pkg_config('includedir')]);
end

function folders = pkg_config(variable)
    [status, reply] = system(['pkg-config --variable=', variable, ' tom 2>&1']);
    folders = {};
    if status == 0
        folders = {strtrim(reply)};
    end
end

function folder = first_with(name, folders)
    for k = 1:numel(folders)
        if isfile(fullfile(folders{k}, name))
            folder = absolute(folders{k});
            return
        end
    end
    error('tom:noLibrary', ['%s is in none of %s. Run make install in the sources of tom, ', ...
                            'or set TOM_LIBRARY to the path of its library.'], ...
          name, strjoin(folders, ', '));
end

function folder = absolute(folder)
    [~, attributes] = fileattrib(folder);
    folder = attributes.Name;
end

function make_folder(folder)
    if ~isfolder(folder)
        mkdir(folder);
    end
end

function copy_functions(source, target)
    make_folder(target);
    listing = dir(source);
    for k = 1:numel(listing)
        name = listing(k).name;
        if name(1) == '+'
            copy_functions(fullfile(source, name), fullfile(target, name));
        elseif endsWith(name, '.m')
            copyfile(fullfile(source, name), fullfile(target, name), 'f');
        end
    end
end
