classdef Tally < handle
    %TALLY What a function handle has been called with.

    properties
        seen = {}
    end

    methods

        function count = add(obj, value)
            obj.seen{end + 1} = value;
            count = numel(obj.seen);
        end

    end
end
