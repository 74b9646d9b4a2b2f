function prox = fixture_prox(kind, p)
    %FIXTURE_PROX The prox that a fixture describes by the parameters P.
    switch kind
        case 'box'
            p.lower(isnan(p.lower)) = -Inf;
            p.upper(isnan(p.upper)) = Inf;
            prox = tom.prox.box(p.lower, p.upper);
        case {'group_l2', 'overlapping_group_l2'}
            if ~iscell(p.groups)
                p.groups = num2cell(p.groups, 2);
            end
            groups = cellfun(@(group) group + 1, p.groups, 'UniformOutput', false);
            prox = feval(['tom.prox.', kind], groups, p.weights);
        case 'total_variation'
            % A picture stored row after row is its transpose, which has the same variation.
            prox = tom.prox.total_variation(p.columns, p.rows, p.weight);
        otherwise
            p.kind = kind;
            numbers = struct2cell(rmfield(p, 'kind'));
            prox = feval(['tom.prox.', kind], numbers{:});
    end
end
