function assert_error(action, identifier, words)
    %ASSERT_ERROR Requires ACTION to raise that error, with WORDS in its message.
    try
        action();
    catch failure
        assert(strcmp(failure.identifier, identifier) && has_text(failure.message, words), ...
               'expected %s "%s", but got %s "%s"', identifier, words, failure.identifier, ...
               failure.message);
        return
    end
    error('%s raised no error', func2str(action));
end
