function own = oracle(call, name, tunable)
    %ORACLE The user's function, or [] to answer by tell, and how it is to be called.
    own.call = tom.internal.optional_function(call, name);
    own.tunable = tom.internal.libtom('flag', tunable, 'tunable');
end
