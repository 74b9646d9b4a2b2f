function [folder, cleanup] = scratch_folder()
    folder = tempname();
    mkdir(folder);
    cleanup = onCleanup(@() system(['rm -rf ''', folder, '''']));
end
