function settings = constants(given, varargin)
    %CONSTANTS A problem's constants by name, with further names and defaults in VARARGIN.
    defaults = struct('lipschitz', [], 'mu', 0, 'distance', 0, 'loss_lipschitz', 0, ...
                      'initial_gap', 0, varargin{:});
    settings = tom.internal.named(defaults, given);
end
