# The Julia binding. `make test-julia JULIA=/path/to/julia` tests with another Julia.

JULIA ?= $$(scripts/install-julia)

.PHONY: test-julia

# The package needs only the standard library, so Pkg is not involved and no registry is read.
test: test-julia
test-julia: library
	julia="$(JULIA)" && TOM_LIBRARY=$(LIBRARY) JULIA_DEPOT_PATH=$(abspath build/julia-depot): \
	    JULIA_NUM_THREADS=2 "$$julia" --startup-file=no --project=bindings/julia bindings/julia/test/runtests.jl
