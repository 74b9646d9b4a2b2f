# Programs written against each release still work. This needs the git history, so `make test` leaves
# it out. `make test-released LANGUAGES="c python"` checks only those.

RELEASED_ALL := c cpp rust julia matlab python
RELEASED_LANGUAGES := $(or $(LANGUAGES),$(RELEASED_ALL))
RELEASED_TESTS := $(addprefix test-released-,$(RELEASED_ALL))

.PHONY: test-released released-history $(RELEASED_TESTS)

test-released: $(filter $(RELEASED_TESTS),$(addprefix test-released-,$(RELEASED_LANGUAGES)))

released-history:
	$(if $(filter-out $(RELEASED_ALL),$(RELEASED_LANGUAGES)),$(error LANGUAGES are among: $(RELEASED_ALL)))
	@$(NEED) git
	@tests/released/need-history

test-released: released-history
test-released-c: mpi-tools nlopt-tools
test-released-cpp: cpp-tools
test-released-matlab: matlab
test-released-python: venv
$(RELEASED_TESTS): test-released-%: released-history library
	$(if $(filter julia,$*),JULIA="$(JULIA)") CC="$(CC)" CXX="$(CXX)" OCTAVE="$(OCTAVE)" \
	    MATLAB_PACKAGE="$(abspath $(MATLAB_BUILD))" PYTHON="$(abspath $(VENV))/bin/python" \
	    tests/released/run $(LIBRARY) $*
