# Finding the library. Nothing is looked up before the first call, and Julia stores a pointer in a
# precompiled package as NULL, so no path or address outlives the process that found it.

const LIBRARY = Ref(C_NULL)
const FILE_NAME = Sys.iswindows() ? "tom.dll" : "libtom.$dlext"
const ADVICE = """
    In tom's sources, run `make install`, or run `make library` and set the environment variable
    TOM_LIBRARY to the full path of target/release/$FILE_NAME. Setting ENV["TOM_LIBRARY"] and
    calling again works too."""

function installed_places()
    prefixes = ["/usr/local", joinpath(homedir(), ".local")]
    installed = [joinpath(prefix, "lib", FILE_NAME) for prefix in prefixes]
    return ["$FILE_NAME.$TOM_VERSION_MAJOR"; FILE_NAME; installed]
end

function find_library(chosen = get(ENV, "TOM_LIBRARY", ""), places = installed_places())
    if !isempty(chosen)
        path = isdir(chosen) ? joinpath(chosen, FILE_NAME) : chosen
        library = try
            dlopen(isfile(path) ? abspath(path) : path)
        catch cause
            cause isa ErrorException || rethrow()
            error("TOM_LIBRARY is \"$chosen\", which cannot be loaded: $(cause.msg)\n$ADVICE")
        end
        return verified(library)
    end
    for place in places
        library = dlopen(place; throw_error = false)
        library === nothing || return verified(library)
    end
    error("The library tom was not found. Tried: $(join(places, ", ")).\n$ADVICE")
end

function verified(library)
    needed = VersionNumber(TOM_VERSION_MAJOR, TOM_VERSION_MINOR)
    address = dlsym(library, :tom_version; throw_error = false)
    fault = "is not the library tom"
    if address !== nothing
        found = VersionNumber(unsafe_string(ccall(address, Cstring, ())))
        found.major == needed.major && found.minor >= needed.minor && return library
        fault = "is tom $found, but this package is for tom $needed"
    end
    path = dlpath(library)
    dlclose(library)
    error("$path $fault.\n$ADVICE")
end

# There is no lock, as finalizers come here too. Threads that race store the same pointers.
function library()
    LIBRARY[] == C_NULL && (LIBRARY[] = find_library())
    return LIBRARY[]
end

@noinline function find_function(name::Symbol)::Ptr{Cvoid}
    address = dlsym(library(), name; throw_error = false)
    address === nothing && error("$(library_path()) is too old: it lacks $name.\n$ADVICE")
    return address
end

"""
    TunableOracles.library_path()

The file of the library in use. The first call into the library loads it: from the file or folder that
`TOM_LIBRARY` names, or else from the system's library path, `/usr/local/lib` or `~/.local/lib`.
"""
library_path() = dlpath(library())

"""
    TunableOracles.library_version()

The `VersionNumber` of the library in use.
"""
library_version() = VersionNumber(unsafe_string(tom_version()))

"Each function's result type, and its arguments' names and types."
const SIGNATURES = Dict{Symbol,Any}()

"Defines a Julia function for each `name(argument::Type, ...)::Result` of a block."
macro declare(block)
    definitions = map(filter(line -> line isa Expr, block.args)) do line
        call, result = line.args
        name, arguments = call.args[1], call.args[2:end]
        names, types = [a.args[1] for a in arguments], [a.args[2] for a in arguments]
        cache = Symbol("address_of_", name)
        quote
            const $cache = Ref(C_NULL)
            function $name($(names...))
                $cache[] == C_NULL && ($cache[] = find_function($(QuoteNode(name))))
                address = $cache[]
                return disable_sigint(() -> ccall(address, $result, ($(types...),), $(names...)))
            end
            SIGNATURES[$(QuoteNode(name))] = ($result, $names, Any[$(types...)])
        end
    end
    return esc(Expr(:block, definitions...))
end
