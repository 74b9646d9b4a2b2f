# The corpora that judge the endings of `minimize`, of hosts with a tuner, and of the built-in problems.
# `make test` runs their quick parts, and `make stress` all.
#   JOBS=2   how many processes share the solves

JOBS ?= 2
# Threads only slow such small products, and would change their rounding.
run_suite = OPENBLAS_NUM_THREADS=1 $(RUN_PYTHON) tests/$(1) --jobs $(JOBS)

# $(call suite,NAME,SCRIPT,QUICK,VERIFY) makes test-NAME, which gives the script the arguments QUICK, and
# stress-NAME. With VERIFY, that first tests the problems of the quick part.
define suite
.PHONY: test-$(1) stress-$(1)

test: test-$(1)
test-$(1): library venv
	$$(call run_suite,$(2)) $(3)

stress-$(1): library venv
	$(if $(4),$$(call run_suite,$(2)) $(4) $(3))
	$$(call run_suite,$(2))
endef

$(eval $(call suite,corpus,corpus/run.py,--quick,--verify))
$(eval $(call suite,costly,corpus/costly_run.py,--seeds 0 30))
$(eval $(call suite,tuned,corpus/tuned.py,--seeds 0 2))
$(eval $(call suite,constrained,corpus/constrained.py,--quick,--verify))
$(eval $(call suite,resumed,corpus/resumed.py,--seeds 0 3))
$(eval $(call suite,built-in,built_in/run.py,--quick))

stress-corpus: venv-stress
