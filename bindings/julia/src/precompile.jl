# Small solves that run while the package is precompiled, so that Julia keeps their code.

function exercise()
    bowl(x, tol) = (sum(abs2, x .- 1) / 2, x .- 1)
    counted(x, tol) = (bowl(x, tol)..., tol, 1)
    result = minimize(bowl, zeros(2))
    minimize(counted, zeros(2); lower = 0, upper = 2, max_iterations = 9, progress = _ -> nothing)
    minimize(bowl, zeros(2); lower = 0.0, upper = 2.0, tolerance = 1e-3)
    minimize(bowl, zeros(2); lower = [0.0, 0.5], upper = [2.0, 3.0], verbose = false)
    tuned = tune(bowl)
    tuned(zeros(2))
    confirm(tuned, ones(2))
    solve(least_squares([2.0 1; 1 3], ones(2); prox = prox_l1(0.1)))
    show(IOContext(IOBuffer()), MIME("text/plain"), result)
    return
end

"The package may be installed before its library, which is then reported by the first call."
function has_library()
    try
        LibTom.library()
        return true
    catch cause
        cause isa ErrorException || rethrow()
        return false
    end
end

# Julias before 1.9 keep no machine code, and gain nothing.
VERSION >= v"1.9" && ccall(:jl_generating_output, Cint, ()) == 1 && has_library() && exercise()
