# The Julia binding. `make test-julia JULIA=/path/to/julia` tests with another Julia.

JULIA ?= $$(scripts/install-julia)
JULIA_LEFT_OUT := build/julia-left-out

.PHONY: test-julia test-julia-if-any

# Julia 1.5 adds no package without a download tool, not even from a local folder.
test-julia: library
	@$(NEED) git curl
	julia="$(JULIA)" && TOM_LIBRARY=$(LIBRARY) tests/julia/run "$$julia"

# Ubuntu has no Julia to install. `make test` then goes on without, and ends by saying so, unless
# REQUIRE_JULIA is set.
test: $(if $(REQUIRE_JULIA),test-julia,test-julia-if-any)
	@if [ -z "$(REQUIRE_JULIA)" ] && [ -e $(JULIA_LEFT_OUT) ]; then cat $(JULIA_LEFT_OUT); fi

test-julia-if-any: library
	@mkdir -p build && rm -f $(JULIA_LEFT_OUT)
	@if julia="$(JULIA)"; then $(MAKE) --no-print-directory -o library test-julia JULIA="$$julia"; else \
	    echo "Julia was left out, because there is none. Put a julia on PATH and run make test-julia." \
	    | tee $(JULIA_LEFT_OUT); fi
