function files = files_under(folder, ending)
    files = {};
    listing = dir(folder);
    for k = 1:numel(listing)
        name = listing(k).name;
        if listing(k).isdir && name(1) ~= '.'
            files = [files, files_under(fullfile(folder, name), ending)]; %#ok<AGROW>
        elseif endsWith(name, ending)
            files = [files, {fullfile(folder, name)}]; %#ok<AGROW>
        end
    end
end
