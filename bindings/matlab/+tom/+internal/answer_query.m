function [values, report] = answer_query(id, evaluate)
    %ANSWER_QUERY Answers a query's questions by EVALUATE(wanted, points, steps), to its result.
    [wanted, points, steps] = tom.internal.libtom('query_ask', id);
    while ~strcmp(wanted, 'finished')
        answers = evaluate(wanted, points, steps);
        name = ['your ', strrep(wanted, '_', ' ')];
        % A row is refused too: it is what 1 / points gives in MATLAB, where 1 ./ points was meant.
        if ~iscolumn(answers) || numel(answers) ~= numel(points)
            error('tom:invalidArgument', ...
                  '%s must be of size [%d 1], an entry for each point, but is of size %s', ...
                  name, numel(points), mat2str(size(answers)));
        end
        tom.internal.libtom('query_tell', id, answers, name);
        [wanted, points, steps] = tom.internal.libtom('query_ask', id);
    end
    [values, report] = tom.internal.libtom('query_result', id);
end
