function assert_equal(actual, expected)
    if ~isequal(actual, expected)
        error('got %s but expected %s', evalc('disp(actual)'), evalc('disp(expected)'));
    end
end
