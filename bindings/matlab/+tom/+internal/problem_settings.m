function settings = problem_settings(given, positional, varargin)
    %PROBLEM_SETTINGS The names and defaults in VARARGIN, and those that every problem takes.
    defaults = struct(varargin{:}, 'prox', [], 'solution_radius', Inf);
    settings = tom.internal.named(defaults, given, positional);
end
