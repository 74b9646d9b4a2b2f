function words = octave_arguments()
    %OCTAVE_ARGUMENTS The arguments that give another Octave this package and these helpers.
    package = fileparts(fileparts(which('tom.version')));
    words = {'--norc', '--quiet', '--no-history', '--path', package, ...
             '--path', fileparts(mfilename('fullpath'))};
end
