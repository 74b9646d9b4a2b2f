# The paper's experiments: make experiments [QUICK=1] [REPEATS=10] [PUBLISHED=means.csv]

RUN_ON_ONE_THREAD = OPENBLAS_NUM_THREADS=1 $(RUN_PYTHON)

.PHONY: experiments test-experiments

experiments: library venv-science
	$(RUN_ON_ONE_THREAD) experiments/reproduce.py --library $(LIBRARY) \
	    $(if $(filter-out 0,$(QUICK)),--quick) $(if $(REPEATS),--repeats $(REPEATS)) \
	    $(if $(PUBLISHED),--published "$(PUBLISHED)")

test: test-experiments
test-experiments: library venv
	$(RUN_ON_ONE_THREAD) -m pytest --quiet experiments
