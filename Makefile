# Every target installs what it needs into .venv first.
PYTHON = python3
VENV = .venv
BIN = $(VENV)/bin

# What `make demo` analyses, the seeds in each of its bags, and where its tables go.
DATA = examples/study
SEEDS =
OUT = out/demo

# Not every shell expands the ~ in DATA=~/study.
expanded = $(patsubst ~/%,$(HOME)/%,$1)

.PHONY: help demo serve check test lint bench

help:
	@echo "make demo               analyse the simulated example study into out/demo"
	@echo "make demo DATA=folder   analyse your own study (also SEEDS=50, OUT=results)"
	@echo "make serve              start the service on http://127.0.0.1:8000"
	@echo "make check              lint, and the tests that need no sampler or server"
	@echo "make test               run all the tests"
	@echo "make lint               check style, types and imports"
	@echo "make bench              run the benchmarks"
	@echo "ARGS='...' passes options on to demo, serve, check, test or bench."

demo: $(VENV)/installed
	@exec $(BIN)/python scripts/demo.py "$(call expanded,$(DATA))" --out "$(call expanded,$(OUT))" $(if $(SEEDS),--seeds "$(SEEDS)") $(ARGS)

serve: $(VENV)/installed
	exec $(BIN)/seedbank-service serve $(ARGS)

test: $(VENV)/installed-dev $(VENV)/cmdstanpy-1
	$(BIN)/python -m pytest -n 2 $(ARGS)

check: lint
	$(BIN)/python -m pytest -n 2 --quick -q -rfE $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Seedbank needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml client/pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable . --editable ./client
	@touch $@

$(VENV)/installed-dev: pyproject.toml client/pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev]' --editable ./client
	@touch $@ $(VENV)/installed

# The CmdStan adapter is tested with both major versions of cmdstanpy.
$(VENV)/cmdstanpy-1: | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-deps --target $@ 'cmdstanpy==1.3.*'
