function count = handle_count()
    count = tom.internal.libtom('handle_count');
end
