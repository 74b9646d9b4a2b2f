# LibTom against the library, and the package against LibTom.

const TYPES = filter(value -> value isa DataType, [getfield(LibTom, name) for name in names(LibTom)])
const HANDLES = filter(isabstracttype, TYPES)
const STRUCTS = filter(T -> T <: LibTom.Sized, TYPES)
const FUNCTIONS = String.(keys(LibTom.SIGNATURES))

@testset "the library has $name" for name in FUNCTIONS
    @test LibTom.find_function(Symbol(name)) != C_NULL
end

@testset "the package reaches all of it" begin
    files = filter(isfile, readdir(joinpath(PACKAGE, "src"); join = true))
    source = join(read(file, String) for file in files)
    # These call back, or cannot be interrupted. A loop over a solver or a query does their work.
    replaced = [
        "tom_cost_custom", "tom_allocate", "tom_options_set_progress", "tom_options_set_log",
        "tom_fgm_solve", "tom_gm_solve", "tom_afb_solve", "tom_prox_linear_solve",
        "tom_problem_check", "tom_solver_ask", "tom_prox_workspace_apply",
        "tom_minimize", "tom_solve", "tom_tuner_evaluate", "tom_tuner_confirm",
    ]
    needless = ["tom_version", "tom_problem_read_data"]
    unused = [name for name in FUNCTIONS if !occursin(Regex("\\b$name\\b"), source)]
    @test symdiff(filter(name -> !endswith(name, "_free"), unused), [replaced; needless]) == []
    @test tom_prox in HANDLES && tom_report in STRUCTS
    for T in HANDLES
        @test hasmethod(TunableOracles.free, (Ptr{T},))
    end
    for T in STRUCTS
        is_unused(field) = !occursin(Regex("[.:](var\")?$field\\b"), source)
        @test filter(is_unused, setdiff(fieldnames(T), [:size, :reserved])) == []
    end
    # The one callback is for Ctrl-C, and catches all that it throws.
    @test length(findall("@cfunction", source)) == 1
end

@testset "$record has every field of $report" for (record, report) in Any[
    (:Result, tom_report), (:Iteration, tom_iteration), (:Schedule, tom_schedule_report),
    (:Plan, tom_plan_report), (:CostFit, tom_fit_report), (:OptionInfo, tom_option_info),
]
    @test setdiff(fieldnames(report), fieldnames(getfield(TunableOracles, record))) ⊆ [:size, :d]
end

@testset "versions agree" begin
    version = VersionNumber(TOM_VERSION_MAJOR, TOM_VERSION_MINOR, TOM_VERSION_PATCH)
    @test TunableOracles.library_version() == version
    @test occursin("version = \"$version\"", read(joinpath(PACKAGE, "Project.toml"), String))
end
