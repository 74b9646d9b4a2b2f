# LibTom against include/tom.h, and the package against LibTom.

const HEADER = replace(read(joinpath(ROOT, "include", "tom.h"), String), r"/\*.*?\*/"s => "")
const C_TYPES = Dict(
    "double" => Cdouble, "size_t" => Csize_t, "int32_t" => Int32, "uint64_t" => UInt64,
    "char" => Cchar, "void" => Cvoid,
)

captures(pattern) = [found.captures for found in eachmatch(pattern, HEADER)]
declared(name) = isdefined(LibTom, Symbol(name)) ? getfield(LibTom, Symbol(name)) : "LibTom lacks $name"

function julia_type(c_type)
    base = strip(replace(c_type, r"\b(const|struct)\b|\*" => ""))
    type = get(() -> declared(base), C_TYPES, base)
    for _ in 1:count(==('*'), c_type)
        type = type === Cchar ? Cstring : Ptr{type}
    end
    return type
end

"The names and the types in a list of fields or parameters."
function names_and_types(list, separator)
    names, types = Symbol[], Any[]
    for declaration in filter(text -> !(text in ("", "void")), strip.(split(list, separator)))
        c_type, name, extent = match(r"^(.*?)(\w+)(?:\[(\d+)\])?$", declaration).captures
        push!(names, Symbol(name))
        push!(types, extent === nothing ? julia_type(c_type) : NTuple{parse(Int, extent),julia_type(c_type)})
    end
    return names, types
end

const STRUCTS = captures(r"typedef struct (\w+) \{(.*?)\}"s)
const FUNCTIONS = captures(r"^(?!typedef)([\w ]+[ *])(tom_\w+)\((.*?)\);"ms)

@testset "every name of the header is declared, and no other" begin
    in_header = Set(Symbol(name) for (name,) in captures(r"\b((?:tom|TOM)_\w+)"))
    setdiff!(in_header, [:TOM_H, :TOM_INIT, :tom_value])
    in_julia = filter(name -> startswith(lowercase(String(name)), "tom_"), names(LibTom))
    @test symdiff(in_header, in_julia) == Set()
    @test length(FUNCTIONS) == length(LibTom.SIGNATURES)
end

@testset "constant $name" for (name, value) in captures(r"#define (TOM_\w+) +(\S+)")
    @test declared(name) === parse(Int32, value)
end

@testset "type $name" for (c_type, name) in captures(r"typedef (\w+) (\w+);")
    @test declared(name) === julia_type(c_type)
end

@testset "struct $name" for (name, fields) in STRUCTS
    T = declared(name)
    @test (collect(fieldnames(T)), collect(Any, T.types)) == names_and_types(fields, ';')
end

@testset "function $name" for (result, name, parameters) in FUNCTIONS
    @test LibTom.SIGNATURES[Symbol(name)] == (julia_type(result), names_and_types(parameters, ',')...)
    @test LibTom.find_function(Symbol(name)) != C_NULL
end

@testset "the package reaches all of it" begin
    files = filter(isfile, readdir(joinpath(PACKAGE, "src"); join = true))
    source = join(read(file, String) for file in files)
    # These call back, or cannot be interrupted. A loop over a solver or a query does their work.
    replaced = [
        "tom_cost_custom", "tom_allocate", "tom_options_set_progress", "tom_options_set_log",
        "tom_fgm_solve", "tom_gm_solve", "tom_afb_solve", "tom_prox_linear_solve",
        "tom_problem_check", "tom_solver_ask",
    ]
    unused = [name for (_, name) in FUNCTIONS if !occursin(Regex("\\b$name\\b"), source)]
    @test symdiff(filter(name -> !endswith(name, "_free"), unused), [replaced; "tom_version"]) == []
    for (name,) in captures(r"typedef struct (\w+) \w+;")
        @test hasmethod(TunableOracles.free, (Ptr{declared(name)},))
    end
    for (name, _) in STRUCTS
        is_unused(field) = !occursin(Regex("[.:](var\")?$field\\b"), source)
        @test filter(is_unused, setdiff(fieldnames(declared(name)), [:size, :reserved])) == []
    end
    @test !occursin("@cfunction", source)
end

@testset "$record has every field of $report" for (record, report) in Any[
    (:Result, tom_report), (:Iteration, tom_iteration), (:Schedule, tom_schedule_report),
    (:Plan, tom_plan_report), (:CostFit, tom_fit_report), (:OptionInfo, tom_option_info),
]
    @test setdiff(fieldnames(report), fieldnames(getfield(TunableOracles, record))) == [:size]
end

@testset "versions agree" begin
    version = VersionNumber(TOM_VERSION_MAJOR, TOM_VERSION_MINOR, TOM_VERSION_PATCH)
    @test TunableOracles.library_version() == version
    @test occursin("version = \"$version\"", read(joinpath(PACKAGE, "Project.toml"), String))
end
