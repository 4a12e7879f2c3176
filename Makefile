PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= build/lowest

.PHONY: demo test lint docs benchmark lowest

demo: $(VENV)/.installed
	$(BIN)/causal-oed compare asia --agents mec,dp,random --episodes 50 --out results/demo

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.installed-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs build/docs
	@echo "Open build/docs/index.html"

benchmark: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks

# Its compiled code is kept apart, as it would push out that of the newer numba.
lowest: export NUMBA_CACHE_DIR = $(abspath $(LOWEST))/kernels
lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest --disable-warnings tests/agents/cli tests/agents/study/test_workers.py \
		tests/agents/learned/test_training.py::test_the_command_resumes_after_being_killed \
		tests/data/tables/test_tables.py tests/worlds/formats/test_network_conversions.py \
		tests/release tests/support tests/vector tests/test_docs.py

# Each lower bound that users can meet becomes an exact version. Torch is pinned as in `dev`.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	sed '/^dev = /,/^]/d; 1,/^dependencies/d' pyproject.toml | grep -o '[a-z0-9-]*>=[0-9.]*' \
		| sed 's/>=/==/' > $(LOWEST)/versions.txt
	grep -o 'torch==[0-9.]*' pyproject.toml >> $(LOWEST)/versions.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/versions.txt \
		--editable '.[cluster,pgmpy,rl]' hypothesis pyagrum pytest
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed $(VENV)/.installed-docs
