PYTHON ?= python3
VENV ?= .venv
SCALE ?= quick
OUT ?= results/$(SCALE)
ARGS ?=
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock
STUDIES := search.speed search.peers search.loose search.scaling live.latency live.fleet live.watching \
	commands.first_call commands.wide_table commands.reading commands.recordings commands.sound \
	commands.long_patterns events events.views events.settling
ONE_THREAD := NUMBA_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: help install reproduce test lint docs benchmark avx2 steadiness notebooks publish pages example lock

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z0-9]+:.*## / {printf "  make %-10s %s\n", $$1, $$2}' Makefile

install: $(VENV)/has-elb ## Set up .venv with the elb and elb-bench commands

reproduce: install ## Run the paper's experiments and judge its claims (SCALE=smoke|quick|paper)
	$(BIN)/elb reproduce --scale $(SCALE) --out "$(OUT)" $(ARGS)

test: $(VENV)/has-test ## Run the tests, with the manual's examples and tutorials
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: $(VENV)/has-test ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/has-docs ## Build the manual as a site in build/site; a broken link is an error
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs/site \
		--doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html"

benchmark: $(VENV)/has-peers $(VENV)/tried-ucrdtw ## Time auto, its peers, streams and files, and score find, into results/benchmark
	set -e; for study in $(STUDIES); do $(ONE_THREAD) $(BIN)/python -m experiments.$$study $(ARGS); done

avx2: $(VENV)/has-peers ## Time auto compiled for AVX2 alone, into results/benchmark/avx2
	NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES= $(ONE_THREAD) \
		$(BIN)/python -m experiments.search.speed --out results/benchmark/avx2 $(ARGS)

steadiness: install ## Compare two quick runs, into results/benchmark
	set -e; for run in a b; do $(BIN)/elb reproduce --out results/rerun-$$run; done
	$(BIN)/python -m experiments.publishing.steadiness results/rerun-a results/rerun-b results/benchmark/reruns

notebooks: $(VENV)/has-notebooks ## Open the tutorials in JupyterLab
	$(BIN)/jupyter lab notebooks

publish: install ## Measure at full length and replace results/published (over two hours)
	$(BIN)/elb reproduce --scale paper --out results/paper
	$(BIN)/elb-bench experiment=archive scale=paper results_dir=results/paper
	$(BIN)/elb-bench experiment=stated scale=paper
	$(MAKE) benchmark avx2 steadiness
	$(BIN)/python -m experiments.publishing.publish results/paper results/benchmark results/published
	$(MAKE) pages example

pages: install ## Write the published report again, and the manual's pages that quote figures
	$(BIN)/elb report results/published
	$(BIN)/python -m experiments.publishing.pages

FARM = data/example/simulated_farm.csv --column speed_1 --gap=-9999
FARM_LABELS = data/example/simulated_farm_labels.csv --label gust
example: $(VENV)/has-test ## Make the simulated examples, their pictures and the tutorials' output again
	$(BIN)/python -m experiments.publishing.example data/example
	$(BIN)/elb find data/example/simulated_wind.csv --example 700 --length 52 --plot docs/pictures/finds.png
	$(BIN)/elb find $(FARM) --examples $(FARM_LABELS) --first 1 | $(BIN)/elb score - $(FARM_LABELS) \
		--within 2s --ignore-first 1 --data $(FARM) --plot docs/pictures/score.png
	$(BIN)/python -m experiments.publishing.problem_picture data/example docs/pictures/problem.png
	$(BIN)/python -m experiments.publishing.sound_picture docs/pictures/sound.png
	$(BIN)/python -m experiments.publishing.notebooks

lock: ## Pin every dependency again (needs uv)
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("elb needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-elb: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing elb into $(VENV); this takes a minute or two."
	$(INSTALL) --editable ".[formats,review]"
	@touch $@

# It builds from source with numpy.distutils, so only on Python 3.11; the study goes on without it.
$(VENV)/tried-ucrdtw: $(VENV)/has-peers
	-$(INSTALL) wheel && $(INSTALL) --no-build-isolation ucrdtw==0.201
	@touch $@

$(VENV)/has-%: $(VENV)/has-elb
	$(INSTALL) --editable ".[$*]"
	@touch $@
