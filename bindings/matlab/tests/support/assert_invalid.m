function assert_invalid(action, words)
    assert_error(action, 'tom:invalidArgument', words);
end
