function [value, gradient] = bowl(x)
    %BOWL A quadratic with L = 1 and mu = 0.01, whose minimum is 0 at [1; 2; 3].
    r = x - [1; 2; 3];
    gradient = [1; 0.1; 0.01] .* r;
    value = r' * gradient / 2;
end
