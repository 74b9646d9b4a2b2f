# `make bench` prints Markdown tables, and everything else on stderr.
#   DATA=folder   the weekly returns DowJones.csv, FF49Industries.csv, NASDAQ100.csv and FTSE100.csv
#   PART=name     only that part
#   QUICK=1       small cases, to see that the benchmarks run

BENCH_PYTHON_PARTS := hull softmax denoise scale bandwidth
BENCH_RUST_PARTS := schedule policies
BENCH_PARTS := $(or $(PART),$(BENCH_PYTHON_PARTS) $(BENCH_RUST_PARTS))
BENCH_UNKNOWN := $(filter-out $(BENCH_PYTHON_PARTS) $(BENCH_RUST_PARTS),$(BENCH_PARTS))
# These would hold a peer to old kernels or to fewer cores.
BENCH_UNSET := OPENBLAS_CORETYPE OPENBLAS_NUM_THREADS OMP_NUM_THREADS MKL_NUM_THREADS RAYON_NUM_THREADS

.PHONY: bench
bench:
	$(if $(BENCH_UNKNOWN),$(error PART is one of: $(BENCH_PYTHON_PARTS) $(BENCH_RUST_PARTS)))
	@$(MAKE) --no-print-directory library venv-science >&2
	@unset $(BENCH_UNSET); $(RUN_PYTHON) benches/run.py $(if $(DATA),--data "$(DATA)") \
	    $(if $(QUICK),--quick) $(filter $(BENCH_PYTHON_PARTS),$(BENCH_PARTS))
	@set -e; for part in $(filter $(BENCH_RUST_PARTS),$(BENCH_PARTS)); do \
	    echo; $(CARGO) bench --quiet --bench $$part; done
