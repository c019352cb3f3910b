PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run test lint bench datasets

run: $(VENV)/run.installed
	$(BIN)/workbench run nml-1998

test: $(VENV)/test.installed
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: $(VENV)/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/test.installed
	$(BIN)/python -m tests.benchmarks $(ONLY)

datasets: $(VENV)/test.installed
	$(BIN)/python -m maintenance.regenerate
	$(BIN)/python -m maintenance.blends

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/run.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/test.installed $(VENV)/lint.installed: $(VENV)/%.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
