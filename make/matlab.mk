# The MATLAB binding, built and tested with Octave.

OCTAVE := octave-cli --norc --quiet --no-history
MATLAB_BUILD := build/matlab
MATLAB_GATEWAY := $(MATLAB_BUILD)/+tom/+internal/libtom.mex
MATLAB_SOURCES := $(shell find bindings/matlab/+tom bindings/matlab/src -not -name '*.mex*')

.PHONY: matlab octave-tools test-matlab lint-matlab

octave-tools:
	@$(NEED) octave octave-dev

# Then addpath('build/matlab').
matlab: $(MATLAB_GATEWAY)

$(MATLAB_GATEWAY): $(MATLAB_SOURCES) bindings/matlab/tom_build.m include/tom.h | library octave-tools
	rm -rf $(MATLAB_BUILD)
	TOM_LIBRARY='$(LIBRARY)' CFLAGS='-O2 -g -std=c99 $(WARNINGS)' \
	    $(OCTAVE) --path bindings/matlab --eval "tom_build('$(MATLAB_BUILD)')"

# MATLAB_TESTS=test_solve runs one file.
test: test-matlab
test-matlab: matlab
	TOM_LIBRARY='$(LIBRARY)' timeout 900 $(OCTAVE) --path '$(abspath $(MATLAB_BUILD))' \
	    --path '$(abspath bindings/matlab/tests)' --eval "run_tests $(MATLAB_TESTS)"

lint: lint-matlab
lint-matlab: venv
	test -x $(VENV)/bin/mh_lint || $(PIP_INSTALL) miss_hit==0.9.44
	$(VENV)/bin/mh_lint --brief bindings/matlab
	$(VENV)/bin/mh_style --brief bindings/matlab
