function assert_no_warning(printed)
    %ASSERT_NO_WARNING Requires what EVALC has caught to hold no warning.
    %   LASTWARN would not do: Octave 10 sets it for warnings that are turned off, too.
    warned = regexp(printed, 'warning: [^\n]*', 'match', 'once');
    assert(isempty(warned), 'it printed %s', warned);
end
