function A = waves(n, d)
    %WAVES An N x D matrix of full rank that is the same in every host, unlike randn's.
    A = sin(reshape(1:n * d, n, d).^2);
end
