# The inner tolerance, chosen inside an optimiser of the user's.

"""
    Tuner

What [`tune`](@ref) returns. Call it as `tuned(x)` for `(value, gradient)`.

Its properties speak of the last answer: `objective`, `value_error`, `gradient_error` and `inner_tolerance`. The totals
are `evaluations`, `oracle_calls` and `inner_work`. `cost` is the cost model that this work shows, and `history` has
a named tuple for each evaluation, if that option is on.
"""
mutable struct Tuner <: Resource
    handle::Handle{tom_tuner}
    caller::Caller
    options::Vector{Pair{Symbol,Any}}
    rows::Int  # How many values `fun` gives, or 0 until it has shown that.
    sizes::Tuple{Int,Int}  # The d and m of `handle`.
    is_busy::Bool
    has_answered::Bool  # Whether `fun` has, and so has shown the types that it takes.
end

new_tuner(sizes, options) = with_options(given -> create(tom_tuner, tom_tuner_new, sizes..., given), options)

"Takes the sizes and the state of the bytes `saved`, or for `nothing` those of any checkpoint."
function adopt!(tuned::Tuner, saved)
    d, m = Ref{Csize_t}(0), Ref{Csize_t}(0)
    bytes = saved === nothing ? (0, C_NULL) : (length(saved), saved)
    with_options(given -> succeed(tom_tuner_saved_sizes(given, bytes..., d, m)), tuned.options)
    sizes = (max(Int(d[]), 1), Int(m[]))
    handle = new_tuner(sizes, tuned.options)
    saved === nothing || succeed(tom_tuner_load(handle, bytes...))
    close(tuned.handle)
    tuned.handle, tuned.sizes = handle, sizes
    tuned.rows = tuned.evaluations > 0 ? sizes[2] + 1 : 0
    return tuned
end

"""
    tune(fun; tolerance, min_accuracy, max_accuracy, history, checkpoint) -> Tuner

Turns the `fun(x, tol)` of [`minimize`](@ref) into `tuned(x)`, which chooses `tol` and returns `(value, gradient)`,
for any optimiser. With `m` constraints, both give a vector of `m + 1` values, with the objective first, and their
Jacobian of `m + 1` rows. `tuned(x; accuracy)` takes an accuracy in the objective's unit, as a schedule gives it.

The values are shifted within their errors, so that they agree with the gradients. [`confirm`](@ref) gives
accurate ones.

With `checkpoint = path` the tuner is saved after each evaluation. If that file exists, it replays its answers to an
optimiser that is started again, and then goes on.

```julia
tuned = tune((x, tol) -> (sum(abs2, x .- 3) / 2, x .- 3 .+ tol))
x = zeros(2)
for _ in 1:30
    x .-= tuned(x)[2] / 2
end
confirm(tuned, x).is_misled
```
"""
function tune(@nospecialize(fun); options...)
    require_function(fun)
    return adopt!(Tuner(Handle{tom_tuner}(), Caller(fun, Float64), listed(options), 0, (0, 0), false, false), nothing)
end

(tuned::Tuner)(x; accuracy::Real = Inf) = answer_at(tuned, x, tom_tuner_begin, Float64(accuracy))

"""
    confirm(tuned, x) -> (; value, gradient, is_misled)

An accurate answer at the optimiser's result. If `is_misled`, the tuner's errors may have stopped the optimiser,
so run it again from there.
"""
function confirm(tuned::Tuner, x)
    value, gradient = answer_at(tuned, x, tom_tuner_begin_confirming)
    return (value = value, gradient = gradient, is_misled = report_of(tuned).is_misled)
end

"""
    set_multipliers!(tuned, multipliers)

Takes the optimiser's estimates. A constraint with a small one may then be less accurate.
"""
function set_multipliers!(tuned::Tuner, multipliers)
    given = numbers("multipliers", multipliers)
    require_idle(tuned).rows == 0 || succeed(tom_tuner_set_multipliers(tuned.handle, length(given), given))
    return tuned
end

"""
    forget!(tuned)

Drops the answers that the tuner remembers, as you must after changing your function. It keeps its calibration.
"""
forget!(tuned::Tuner) = (succeed(tom_tuner_forget(require_idle(tuned).handle)); tuned)

require_idle(tuned) = tuned.is_busy ? throw(TomError(:out_of_order, "tuner is busy in another call")) : tuned

function answer_at(tuned, x, start, arguments...)
    x isa AbstractArray && ndims(x) > 0 || refuse("x", "an array, such as [1.0]", "a $(typeof(x))")
    isopen(require_idle(tuned)) || refuse_closed(tuned.handle)
    point, request = some_numbers("x", vec(x)), tom_request()
    is_open() = (succeed(tom_tuner_ask(tuned.handle, request)); request.kind != TOM_REQUEST_FINISHED)
    function begin_with(rows)
        sizes = (length(point), rows - 1)
        rows > 0 && ((tuned.handle, tuned.sizes) = (new_tuner(sizes, tuned.options), sizes))
        succeed(start(tuned.handle, length(point), point, arguments...))
        return is_open()
    end
    try
        tuned.is_busy = true
        tuned.has_answered || (tuned.caller = Caller(tuned.caller.fun, eltype(x)))
        begin_with(tuned.rows == 0 ? 1 : 0)
        while is_open()
            # After a load it is at first the saved point, and not `x`.
            asked, tolerance = borrowed(tuned.handle, request.point, request.d), request.accuracy
            parts = parts_of(call!(tuned.caller, reshape(asked, size(x)), tolerance))
            tuned.has_answered = true
            if tuned.rows == 0 && !is_failure(parts[1])
                tuned.rows = length(values_of(parts[1]))
                tuned.rows > 1 && begin_with(tuned.rows) && request.accuracy != tolerance && continue
            end
            tell_tuner(tuned.handle, parts, max(tuned.rows, 1), size(x))
        end
    finally
        tuned.is_busy = false
    end
    d, m = tuned.sizes
    values, gradients = zeros(m + 1), zeros(d, m + 1)
    succeed(tom_tuner_result(tuned.handle, d, m, values, gradients, C_NULL, C_NULL))
    return tuned.rows > 1 ? (values, permutedims(gradients)) : (values[1], reshape(gradients, size(x)))
end

"One NaN or infinity stands for any number of values."
is_failure(value) = value isa Real && !isfinite(value)

values_of(value) = value isa Real ? [Float64(value)] : some_numbers("fun's value", value)

function tell_tuner(handle, parts, rows, shape)
    value, gradient, residual, work = parts
    values = is_failure(value) ? fill(Float64(value), rows) : numbers("fun's value", values_of(value), rows)
    gradients = if !all(isfinite, values)  # Outside the domain there are none.
        fill(NaN, rows * prod(shape))
    elseif !(gradient isa AbstractArray)
        refuse("fun's gradient", "an array", "a $(typeof(gradient))")
    elseif rows > 1
        vec(permutedims(dense("fun's Jacobian", gradient, (rows, prod(shape)))))
    else
        entries_like("fun's gradient", gradient, shape)
    end
    answer = tom_answer()
    answer.value, answer.precision = values[1], max(precision_of(value), precision_of(gradient))
    answer.accuracy, answer.work = amount("fun's residual", residual), amount("fun's work", work)
    GC.@preserve values gradients begin
        answer.gradient, answer.constraints = pointer(gradients), pointer(values) + sizeof(Float64)
        succeed(tom_tuner_tell(handle, answer))
    end
end

function report_of(tuned::Tuner, index = nothing)
    raw = tom_tuner_report()
    if index === nothing
        succeed(tom_tuner_result(tuned.handle, tuned.sizes..., C_NULL, C_NULL, C_NULL, raw))
    else
        succeed(tom_tuner_history(tuned.handle, index - 1, raw))
    end
    return (
        objective = raw.objective, value_error = raw.value_error, gradient_error = raw.gradient_error,
        inner_tolerance = raw.inner_tolerance, evaluations = Int(raw.evaluations),
        oracle_calls = Int(raw.oracle_calls), inner_work = raw.inner_work, cost_exponent = raw.cost_exponent,
        is_misled = raw.is_misled != 0,
    )
end

Base.propertynames(::Tuner) = (
    :objective, :value_error, :gradient_error, :inner_tolerance, :evaluations, :oracle_calls, :inner_work, :cost, :history,
)

function Base.getproperty(tuned::Tuner, name::Symbol)
    name in propertynames(tuned) || return getfield(tuned, name)
    name === :cost && return cost_power(report_of(tuned).cost_exponent)
    name === :history && return [report_of(tuned, index) for index in 1:report_of(tuned).evaluations]
    name === :value_error && getfield(tuned, :rows) > 1 || return report_of(tuned)[name]
    d, m = tuned.sizes
    errors = zeros(m + 1)
    succeed(tom_tuner_result(tuned.handle, d, m, C_NULL, C_NULL, errors, C_NULL))
    return errors
end
