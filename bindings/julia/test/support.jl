const PACKAGE = dirname(@__DIR__)
const ROOT = dirname(dirname(PACKAGE))

"Reads a fixture. Its strings have no escapes."
function fixture(name)
    text = read(joinpath(ROOT, "tests", "fixtures", "$name.json"), String)
    tokens = [String(found.match) for found in eachmatch(r"\"[^\"]*\"|[][{}]|[^][{},:\s]+", text)]
    return take_value!(reverse!(tokens))
end

function take_value!(tokens)
    token = pop!(tokens)
    if token in ("[", "{")
        items = Any[]
        while !(tokens[end] in ("]", "}"))
            push!(items, take_value!(tokens))
        end
        pop!(tokens) == "]" && return items
        return Dict{String,Any}(items[i] => items[i+1] for i in 1:2:length(items))
    end
    startswith(token, '"') && return token[2:end-1]
    return token == "null" ? nothing : token in ("true", "false") ? token == "true" : parse(Float64, token)
end

floats(list) = list === nothing ? nothing : Vector{Float64}(list)
matrix_of(rows) = Float64[row[j] for row in rows, j in eachindex(rows[1])]

"Fixtures count indices from 0, and write an infinite bound as null."
function fixture_prox(kind, p)
    groups() = [Int.(group) .+ 1 for group in p["groups"]]
    bounds(name, infinity) = Float64[something(bound, infinity) for bound in p[name]]
    kind == "box" && return prox_box(bounds("lower", -Inf), bounds("upper", Inf))
    kind == "group_l2" && return prox_group_l2(groups(), p["weights"])
    kind == "overlapping_group_l2" && return prox_overlapping_group_l2(groups(), p["weights"])
    # An image that lies row after row is its transpose to Julia, with the same total variation.
    kind == "total_variation" && return prox_total_variation(p["columns"], p["rows"], p["weight"])
    arguments = [p[name] for name in ("cap", "radius", "weight", "l1", "l2") if haskey(p, name)]
    return getfield(TunableOracles, Symbol("prox_", kind))(arguments...)
end

"What `body` throws, or `nothing`."
function thrown(@nospecialize(body))
    try
        body()
    catch exception
        return exception
    end
    return nothing
end

"Whether `body` throws a `T` whose message holds `words`."
function refuses(@nospecialize(body), @nospecialize(T), words)
    exception = thrown(body)
    is_as_expected = exception isa T && occursin(words, sprint(showerror, exception))
    is_as_expected || @info "Expected a $T with \"$words\"" exception
    return is_as_expected
end

all_close(x, y, tolerance) =
    length(x) == length(y) && all(i -> isapprox(x[i], y[i]; rtol = tolerance), eachindex(y))

"The oracle of `offset + sum(CURVATURES .* (x .- 1) .^ 2) / 2`, with L = 1 and mu = 0.01."
const CURVATURES = [1, 0.1, 0.01]
bowl(x, request = nothing) = sum(CURVATURES .* (x .- 1) .^ 2) / 2, CURVATURES .* (x .- 1)
bowl_problem(@nospecialize(oracle = bowl)) = custom_problem(oracle, 3; lipschitz = 1, mu = 0.01)

shown(value) = sprint(show, MIME("text/plain"), value)
