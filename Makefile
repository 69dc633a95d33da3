# Each target sets up what it needs in .venv. Without make: see the README.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel-check kernels

demo: .venv/product
	$(BIN)/audens demo $(ARGS)

# Kernels check no index unless they are asked to.
test kernels: export NUMBA_BOUNDSCHECK = 1

test: kernels
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

# Compiles the largest kernels once, which each test process would otherwise do for itself.
kernels: .venv/tools
	AUDENS_CACHE=.venv/warm-up $(BIN)/audens demo --no-serve --db .venv/warm-up/audens.sqlite

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Installs a wheel and a git URL outside the checkout, and runs the demo from each.
wheel-check: .venv/tools
	$(BIN)/python .ci/check_install.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/tools: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[test,lint]"
	touch $@
