# The Python environment and binding. Depend on `library` and on `venv` or `venv-science`, then
# start scripts with $(RUN_PYTHON), which imports `tom` from this tree.

PYTHON ?= python3
VENV := build/venv
RUN_PYTHON := TOM_LIBRARY=$(LIBRARY) PYTHONPATH=$(abspath bindings/python/src) $(VENV)/bin/python
# Jobs take turns, because pip has no lock of its own.
PIP_INSTALL = $(if $(shell command -v flock 2>/dev/null),flock $(VENV)) $(VENV)/bin/python -m pip install --quiet
PYTHON_SCRIPT_FOLDERS = $(sort $(dir $(shell find $(wildcard benches examples experiments scripts) -name '*.py')))

.PHONY: venv venv-science venv-stress test-python lint-python

venv: $(VENV)/test.installed
venv-science: $(VENV)/science.installed
venv-stress: $(VENV)/stress.installed

# pip is the last thing that a new environment gets, so an interrupted one is made again.
$(VENV)/bin/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || $(NEED) python3 python3-venv
	$(PYTHON) -m venv --clear $(VENV)

$(VENV)/science.installed $(VENV)/stress.installed: $(VENV)/test.installed
$(VENV)/%.installed: requirements/%.txt $(VENV)/bin/pip
	@echo "Installing $< into $(VENV)"
	$(PIP_INSTALL) --requirement $<
	@touch $@

test: test-python
test-python: library venv
	$(RUN_PYTHON) -m pytest --quiet bindings/python/tests

# A script imports its neighbours by their bare names, so each folder is checked alone.
lint: lint-python
lint-python: venv
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy bindings/python/src/tom $(wildcard bindings/python/*.py)
	set -e; for folder in $(PYTHON_SCRIPT_FOLDERS); do $(VENV)/bin/mypy $$folder*.py; done
