function problem = linear_model(A, b, loss, settings)
    %LINEAR_MODEL The problem of a matrix or an operator A, the data B and a LOSS.
    [count, shape, parts] = deal(numel(b), size(b), 1);
    if iscell(A) || isa(A, 'function_handle')
        [problem, parts] = of_operator(A, b, settings);
    else
        if isempty(A)
            [b, settings.shape] = tom.internal.flattened(b, size(b), 'b');
        end
        problem = tom.Problem('problem_least_squares', {A, b, settings.mu}, settings);
    end
    if ~strcmp(loss, 'squares') || ~isempty(settings.weights)
        if parts == 2 && ~strcmp(loss, 'squares')
            error('tom:invalidArgument', 'loss must be that of squares for a complex operator');
        end
        tom.internal.libtom('problem_set_loss', problem.id, loss, parts * count, ...
                            per_datum(settings.weights, 'weights', shape, parts), ...
                            per_datum(settings.background, 'background', shape, parts));
    end
end

function values = per_datum(values, name, shape, parts)
    given = size(values);
    if isscalar(values)
        values = repmat(values, prod(shape), 1);
    elseif nnz(given > 1) > 1 && nnz(shape > 1) > 1 && ~isequal(given(given > 1), shape(shape > 1))
        error('tom:invalidArgument', '%s must be a vector or have size %s, but has size %s', ...
              name, mat2str(shape), mat2str(given));
    end
    values = reshape(repmat(values(:).', parts, 1), [], 1);
    if isempty(values)
        values = [];
    end
end

function [problem, parts] = of_operator(A, b, settings)
    if ~iscell(A)
        A = {@(x) A(x, 'notransp'), @(y) A(y, 'transp')};
    elseif numel(A) ~= 2 || ~all(cellfun(@(each) isa(each, 'function_handle'), A))
        error('tom:invalidArgument', 'a cell A must hold two functions, {product, adjoint}');
    end
    % One adjoint shows the size of x, and whether it is complex.
    x = A{2}(b);
    if ~(isnumeric(b) && isnumeric(x)) || isempty(b) || isempty(x)
        error('tom:invalidArgument', 'b and its adjoint must be arrays of numbers, and not empty');
    end
    in_pairs = ~isreal(b) || ~isreal(x);
    [is_complex, is_by_parts] = deal(in_pairs, false);
    if in_pairs
        [is_complex, is_by_parts] = domain_of(A, b, x);
    end
    parts = 1 + in_pairs;
    if ~isvector(x)
        settings.shape = size(x);
    end
    inputs = {parts * numel(b), (1 + is_complex) * numel(x), is_complex, ...
              tom.internal.as_numbers(b, in_pairs), settings.mu};
    problem = tom.Problem('problem_least_squares_operator', inputs, settings);
    problem.is_complex = is_complex;
    problem.oracles.product = oracle(A{1}, size(x), [is_complex, in_pairs], is_by_parts);
    problem.oracles.adjoint = oracle(A{2}, size(b), [in_pairs, is_complex], is_by_parts);
end

function [is_complex, is_by_parts] = domain_of(A, b, x)
    % A map that keeps real arrays real is given one part at a time. One from real arrays to
    % complex ones has an adjoint that gives real ones.
    probe = @(like) reshape(exp(1i * (1:numel(like)).^2), size(like));
    has_imaginary = @(y) any(imag(y(:)) ~= 0);
    is_by_parts = ~has_imaginary(A{1}(real(probe(x))));
    is_complex = is_by_parts || has_imaginary(A{2}(probe(b)));
end

function s = oracle(call, shape, in_pairs, is_by_parts)
    % IN_PAIRS says whether what it takes, and what it gives, is complex.
    if is_by_parts
        call = @(x) call(real(x)) + 1i * call(imag(x));
    elseif in_pairs(1) && ~in_pairs(2)
        call = @(x) real(call(x));
    end
    s = struct('call', call, 'shape', shape, 'in_pairs', in_pairs, 'precision', []);
end
