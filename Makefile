PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs bench

demo: $(VENV)/.ready-run
	$(BIN)/pram-sim solve
	$(BIN)/python scenarios/sequential_or_dynamic.py

test: $(VENV)/.ready-test
	$(BIN)/pytest -n auto --maxprocesses 8 --dist worksteal

lint: $(VENV)/.ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.ready-docs
	$(BIN)/python docs/api.py out/api
	@echo Open out/api/index.html

bench: $(VENV)/.ready-test
	$(BIN)/python benchmarks/run.py $(ARGS)

# A demo should not wait for the tests' packages, so each purpose installs its own.
EXTRAS_test := [test]
EXTRAS_lint := [test,lint]
EXTRAS_docs := [docs]
ALSO_READY_test := $(VENV)/.ready-docs
ALSO_READY_lint := $(VENV)/.ready-test $(ALSO_READY_test)

$(VENV)/.ready-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --editable '.$(EXTRAS_$*)'
	touch $@ $(ALSO_READY_$*)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
