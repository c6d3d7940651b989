PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test test-slow docs examples lint bench backtest

demo: $(INSTALLED)
	$(BIN)/modeloffice run runs/hardy.toml --out results/hardy

test: $(INSTALLED)
	$(PYTEST)

# Compiled code checks no index unless asked, so the kernels get a second pass that does.
test-slow: $(INSTALLED)
	$(INSTALL) '.[browser,docs]'
	$(PYTEST) -m slow
	NUMBA_BOUNDSCHECK=1 $(PYTEST) --quiet -m "" -k "twin or edge"

docs: $(INSTALLED)
	$(INSTALL) '.[docs]'
	$(BIN)/mkdocs build --strict

examples: $(INSTALLED)
	$(BIN)/python docs/run_examples.py $(OPTIONS)

lint: $(INSTALLED)
	$(INSTALL) '.[lint]'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(INSTALLED)
	$(INSTALL) '.[bench]'
	$(BIN)/python -m tests.benchmarks $(ONLY)

backtest: $(INSTALLED)
	$(BIN)/python -m tests.published.meyers_backtest

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(INSTALL) '.[test]'
	touch $@
