# The bindings on current releases of their hosts, beside the oldest ones of `make test`. These come
# from conda-forge, by micromamba, so only `.ci/run` calls them.

CURRENT_JULIA := $(abspath build/toolchains/julia)
CURRENT_OCTAVE := $(abspath build/toolchains/octave)

.PHONY: test-current test-current-julia test-current-octave current-julia current-octave

test-current: test-current-julia test-current-octave

current-julia:
	@scripts/conda-environment $(CURRENT_JULIA) julia=1.12

# After Julia, since the two would share micromamba's cache.
current-octave: $(if $(filter test-current,$(MAKECMDGOALS)),current-julia)
	@scripts/conda-environment $(CURRENT_OCTAVE) octave=10

test-current-julia: library current-julia
	$(MAKE) -o library test-julia JULIA=$(CURRENT_JULIA)/bin/julia

# Its mkoctfile would look for conda's own compilers.
test-current-octave: library current-octave
	PATH="$(CURRENT_OCTAVE)/bin:$$PATH" OCTAVE_HOME=$(CURRENT_OCTAVE) CC="$(CC)" CXX="$(CXX)" CXXLD="$(CXX)" \
	    $(MAKE) -o library -o octave-tools test-matlab MATLAB_BUILD=build/matlab-current
