@testset "finding the library" begin
    path, find = TunableOracles.library_path(), LibTom.find_library
    @test find(path) == find(dirname(path)) == find("", ["libtom-absent", path]) == LibTom.library()
    advice = r"Tried: libtom-absent.*make install.*TOM_LIBRARY"s
    @test refuses(() -> find("", ["libtom-absent"]), ErrorException, advice)
    @test refuses(() -> find(@__FILE__), ErrorException, "cannot be loaded")
    Sys.islinux() && @test refuses(() -> find("libm.so.6"), ErrorException, "is not the library tom")
    @test refuses(() -> LibTom.find_function(:tom_of_the_future), ErrorException, "too old")
end

@testset "the library's names on other systems" begin
    @test LibTom.installed_places(:Darwin)[1:2] == ["libtom.$TOM_VERSION_MAJOR.dylib", "libtom.dylib"]
    @test withenv(() -> LibTom.installed_places(:NT), "PATH" => "a;;b") ==
          ["tom.dll", joinpath("a", "tom.dll"), joinpath("b", "tom.dll")]
end

Sys.islinux() && @testset "an installed library, and Ctrl-C" begin
    mktempdir() do folder
        installed = joinpath(folder, "libtom.so.$TOM_VERSION_MAJOR")
        cp(realpath(TunableOracles.library_path()), installed)
        environment = copy(ENV)
        delete!(environment, "TOM_LIBRARY")
        environment["LD_LIBRARY_PATH"] = rstrip(folder * ':' * get(ENV, "LD_LIBRARY_PATH", ""), ':')
        # It uses the package as this process precompiled it, with another library.
        script = joinpath(@__DIR__, "child.jl")
        command = `$(Base.julia_cmd()) --startup-file=no --project=$PACKAGE $script $installed`
        child = open(setenv(command, environment))
        watchdog = Timer(_ -> kill(child, Base.SIGKILL), 300)

        @test readline(child) == "reloaded"
        @test readline(child) == "TOM_LIBRARY is \"$installed.absent\""
        @test readline(child) == installed
        # A built-in oracle, one in Julia, one long call that must run to its end, a prox alone, and a plan.
        resumed = "stopped true iteration_limit"
        for outcome in (resumed, resumed, "true running", "work_limit", "true")
            @test readline(child) == "solving"
            sleep(1)
            kill(child, Base.SIGINT)
            @test readline(child) == "InterruptException $outcome"
        end
        @test readline(child) == "converged"
        @test success(child)
        close(watchdog)
    end
end

Sys.islinux() && @testset "garbage is collected while another thread is in a call" begin
    script = joinpath(@__DIR__, "blocked_call.jl")
    command = `$(Base.julia_cmd()) --startup-file=no --project=$PACKAGE $script`
    child = open(setenv(command, merge(ENV, Dict("JULIA_NUM_THREADS" => "2"))))
    watchdog = Timer(_ -> kill(child, Base.SIGKILL), 120)
    @test readlines(child) == ["collected", "a callback collected"]
    @test success(child)
    close(watchdog)
end
