PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PYTEST := OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n logical --maxprocesses 4 --dist worksteal

.PHONY: run test test-slow lint bench datasets compiled

run: $(VENV)/run.installed
	$(BIN)/workbench run nml-1998

test: compiled
	$(PYTEST) -m "not slow"

test-slow: compiled
	$(PYTEST) -m slow

lint: $(VENV)/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m maintenance.check_structure

bench: compiled
	$(BIN)/python -m tests.benchmarks $(ONLY)

datasets: $(VENV)/test.installed
	$(BIN)/python -m maintenance.regenerate
	$(BIN)/python -m maintenance.blends

# An installed package is compiled. Where Python may not write bytecode, a clone would be compiled by every command.
compiled: $(VENV)/test.installed
	$(BIN)/python -m compileall -q workbench

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/run.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/test.installed $(VENV)/lint.installed: $(VENV)/%.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
