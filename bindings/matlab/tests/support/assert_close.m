function assert_close(actual, expected, absolute, relative)
    %ASSERT_CLOSE Requires equal sizes, and each error within ABSOLUTE + RELATIVE * abs(EXPECTED).
    if nargin < 4
        relative = 0;
    end
    assert(isequal(size(actual), size(expected)), 'the size is %s, not %s', ...
           mat2str(size(actual)), mat2str(size(expected)));
    k = find(~(abs(actual - expected) <= absolute + relative * abs(expected)), 1);
    assert(isempty(k), 'entry %d is %.17g, not %.17g', k, actual(k), expected(k));
end
