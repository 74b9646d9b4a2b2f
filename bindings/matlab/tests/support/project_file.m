function file = project_file(varargin)
    file = fullfile(fileparts(mfilename('fullpath')), '..', '..', '..', '..', varargin{:});
end
