classdef Handle < handle
    %HANDLE The owner of one entry of the gateway's registry.
    %   What a subclass uses after its constructor is Hidden rather than private: in Octave,
    %   `clear functions` makes a live object a stranger to its own class.

    properties (SetAccess = private, Hidden, Transient)
        id = []
    end

    methods

        function obj = Handle()
            obj.id = tom.internal.libtom('reserve');
        end

        function delete(obj)
            %DELETE Frees the object now. Clearing its last variable does so too.
            if ~isempty(obj.id)
                tom.internal.libtom('release', obj.id);
            end
        end

    end
end
