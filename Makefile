PYTHON ?= python3
VENV ?= .venv
SCALE ?= quick
OUT ?= results/$(SCALE)
ARGS ?=
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock
STUDIES := targets peers scaling first_call latency reading
ONE_THREAD := NUMBA_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: help install reproduce test lint benchmark notebooks publish example lock

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "  make %-10s %s\n", $$1, $$2}' Makefile

install: $(VENV)/has-elb ## Set up .venv with the elb and elb-bench commands

reproduce: install ## Run the paper's experiments and judge its claims (SCALE=smoke|quick|paper)
	$(BIN)/elb reproduce --scale $(SCALE) --out "$(OUT)" $(ARGS)

test: $(VENV)/has-test ## Run the tests and the notebooks
	$(BIN)/pytest $(ARGS)

lint: $(VENV)/has-test ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/has-peers ## Time auto, its peers, live streams and files into results/benchmark
	set -e; for study in $(STUDIES); do $(ONE_THREAD) $(BIN)/python -m experiments.$$study $(ARGS); done

notebooks: $(VENV)/has-notebooks ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab notebooks

publish: install ## Measure at full length and replace results/published (about two hours)
	$(BIN)/elb reproduce --scale paper --min-seconds 1 --out results/paper
	$(MAKE) benchmark
	$(BIN)/python -m experiments.publish results/paper results/benchmark results/published

example: install ## Make the simulated example and its picture again
	$(BIN)/python -m experiments.example data/example
	$(BIN)/elb match data/example/gust.toml data/example/simulated_wind.csv --overlap best --plot docs/example.png

lock: ## Pin every dependency again (needs uv)
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("elb needs Python 3.11 to 3.13: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-elb: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing elb into $(VENV); this takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/has-%: $(VENV)/has-elb
	$(INSTALL) --editable ".[$*]"
	@touch $@
