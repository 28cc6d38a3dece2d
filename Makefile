PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --no-compile
PYTEST := $(BIN)/pytest -n 2 --dist worksteal

# Python then compiles the modules that are used, once, which is far quicker than pip compiling all.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow system-chromium lint bench

run: .venv/.runtime
	$(BIN)/thetalab serve --open $(ARGS)

# Where apt provides Chromium, it is installed while pip works.
test:
	@$(MAKE) --no-print-directory --jobs 2 .venv/.test system-chromium
	$(BIN)/python tests/chromium.py
	$(PYTEST) $(ARGS)

test-slow: .venv/.dev
	$(BIN)/python tests/chromium.py
	$(BIN)/python tests/pdflatex.py
	$(PYTEST) -m slow $(ARGS)

system-chromium:
	@$(PYTHON) tests/chromium.py --apt-only

lint: .venv/.dev
	npx --yes @biomejs/biome@2.6.11 ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.bench
	$(BIN)/python tests/chromium.py
	$(BIN)/python -m benchmarks $(ARGS)

.venv/.runtime: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) -r requirements.txt
	$(INSTALL) --no-deps --editable .
	touch $@

.venv/.test: .venv/.runtime requirements-test.txt
	$(INSTALL) -r requirements-test.txt
	touch $@

.venv/.dev: .venv/.test requirements-dev.txt
	$(INSTALL) -r requirements-dev.txt
	touch $@

.venv/.bench: .venv/.dev benchmarks/requirements.txt
	$(INSTALL) -r benchmarks/requirements.txt
	touch $@
