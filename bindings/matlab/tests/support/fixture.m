function cases = fixture(file, section)
    %FIXTURE A section of a shared fixture, as a row of cells.
    whole = jsondecode(fileread(project_file('tests', 'fixtures', [file, '.json'])));
    cases = whole.(section);
    if isstruct(cases)
        cases = num2cell(cases);
    end
    cases = reshape(cases, 1, []);
    assert(~isempty(cases));
end
