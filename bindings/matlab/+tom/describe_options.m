function list = describe_options()
    %DESCRIBE_OPTIONS Lists the options of a solve.
    %   tom.describe_options() prints them. LIST = tom.describe_options() returns a struct array
    %   with the fields name, default_value, accepted and description.
    %
    %   See also tom.fgm_solve.
    known = tom.internal.libtom('options_describe');
    if nargout > 0
        list = known;
        return
    end
    for k = 1:numel(known)
        fprintf('%s (default %s): %s\n    %s\n', known(k).name, known(k).default_value, ...
                known(k).accepted, known(k).description);
    end
end
