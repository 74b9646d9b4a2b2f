# The user's cost functions run here, between calls of the library and never under one.

struct Terms{O,C}
    objective::O
    cost::C
end

function value_at(cost::CustomCost, which, step, x)
    which == TOM_FUNCTION_COST && return cost.value(x)
    return which == TOM_FUNCTION_COST_SLOPE ? cost.slope(x) : cost.inverse_slope(x)
end

function value_at(terms::Terms, which, step, x)
    is_cost = which in (TOM_FUNCTION_COST, TOM_FUNCTION_COST_SLOPE)
    pair = is_cost ? terms.cost(step, x) : terms.objective(step, x)
    length(pair) == 2 ||
        refuse("what $(is_cost ? "cost" : "objective") returns", "(value, slope)", repr(pair))
    return pair[which in (TOM_FUNCTION_COST, TOM_FUNCTION_OBJECTIVE) ? 1 : 2]
end

"Answers a query's questions with `functions`, and returns its result of `n` numbers."
function finish(query::Handle{tom_query}, functions, n)
    question = tom_question()
    while true
        succeed(tom_query_ask(query, question))
        question.finished == 1 && break
        steps = borrowed(query, question.steps, question.count)
        values = borrowed(query, question.points, question.count)
        for i in eachindex(values)
            values[i] = value_at(functions, question.var"function", Int(steps[i]) + 1, values[i])
        end
        succeed(tom_query_tell(query, length(values), values))
    end
    values, report = Vector{Float64}(undef, n), tom_schedule_report()
    succeed(tom_query_result(query, n, values, report))
    return Schedule(values, report)
end

"A query takes only the logarithms of impacts."
function logarithm(name, impact)
    0 < impact < Inf || refuse(name, "positive and finite", impact)
    return Float64(log(impact))
end

function new_query(constructor, a, b, cost::CustomCost, budget, is_log)
    log_a = is_log ? a : [logarithm("each entry of a", impact) for impact in a]
    shape = cost.max_delta, cost.inverse_slope !== nothing
    return create(tom_query, constructor, length(a), log_a, b, shape..., budget...)
end
