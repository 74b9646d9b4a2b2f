function varargout = libtom(varargin) %#ok<STOUT>
    %LIBTOM The MEX gateway. Once built, it takes the place of this file.
    error('tom:notBuilt', 'The MEX gateway of tom is not built. Run tom_build first.');
end
