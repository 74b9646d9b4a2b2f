# The reference values of proxes and problems. They are committed, so no test needs the solvers.

.PHONY: fixtures

fixtures: venv
	$(VENV)/bin/python scripts/fixtures/proxes.py
	$(VENV)/bin/python scripts/fixtures/problems.py
