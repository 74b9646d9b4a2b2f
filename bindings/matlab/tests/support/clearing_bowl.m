function [value, gradient] = clearing_bowl(x)
    [value, gradient] = bowl(x);
    clear functions; %#ok<CLFUNC>
end
