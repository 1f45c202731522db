# Every target sets up .venv first. `make help` lists them.

BIN := .venv/bin
PYTHON ?= python3
UV := $(or $(shell command -v uv 2>/dev/null),.tools/bin/uv)
PYTEST := $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder
READY := .venv/.ready
LOWEST ?= _build/lowest
FROM := read

.PHONY: help read pdf lab book test crosscheck breaks quick lint lowest refresh fetch calibration truths backtest efficacy dependent countries benchmark buildtime setup lock clean

help:
	@sed -n 's/^\([a-z]*\):.*## \(.*\)/make \1|\2/p' Makefile | awk -F'|' '{printf "%-18s%s\n", $$1, $$2}'

read: $(READY) ## Build the book from its stored outputs, in about a minute
	$(BIN)/helmbook read

pdf: $(FROM) ## Build it so, and add a PDF of the lessons and a zip of the site; FROM=book reruns the pages first
	$(BIN)/python -m tools pdf

lab: $(READY) ## Open the notebooks in JupyterLab
	$(BIN)/helmbook lab

book: $(READY) ## Build the book into _build/html, rerunning only the notebooks that have changed
	$(BIN)/helmbook build

test: $(READY) ## Run the unit tests, and nbval on every notebook
	$(PYTEST) -m "not crosscheck"

crosscheck: $(READY) ## Run the tests that repeat fits on PyMC's engine, in JAGS, on Dask and in simulation
	$(PYTEST) tests -m crosscheck

quick: lint ## Lint, check types and run the tests that neither sample nor build
	$(BIN)/pytest tests -m "not slow"

lint: $(READY) ## Lint, and check types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lowest: | $(UV) ## Run the unit tests on the lowest versions that pyproject.toml allows
	$(UV) venv --quiet --clear --python 3.12 $(LOWEST)
	$(UV) pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable ".[dask]"
	$(UV) pip install --quiet --python $(LOWEST) --editable ".[book,dev]"
	$(LOWEST)/bin/pytest tests --ignore tests/site $(ARGS)

refresh: $(READY) ## Store current outputs in the notebooks
	$(BIN)/helmbook build --refresh

fetch: $(READY) ## Download the real surveys
	$(BIN)/helmbook fetch

breaks: $(READY) ## Break each model in two ways, and check that its chapter fails; ARGS names studies
	$(BIN)/python -m tools breaks $(ARGS)

calibration: $(READY) ## Rerun the simulation-based calibration; ARGS="--scheduler ADDRESS" uses Dask
	$(BIN)/python -m tools calibration $(ARGS)

truths: $(READY) ## Rerun the study of bias and coverage at fixed truths; takes the same ARGS
	$(BIN)/python -m tools truths $(ARGS)
	$(BIN)/python -m tools national-truths $(ARGS)

backtest: $(READY) ## Rerun the back-test of the forecast; needs the real data, and takes the same ARGS
	$(BIN)/python -m tools backtest $(ARGS)

efficacy: $(READY) ## Rerun the efficacy model's calibration and its simulated trials; takes the same ARGS
	$(BIN)/python -m tools efficacy-calibration $(ARGS)
	$(BIN)/python -m tools efficacy-coverage $(ARGS)

dependent: $(READY) ## Rerun the calibration of the model with dependent tests; takes the same ARGS
	$(BIN)/python -m tools dependent-calibration $(ARGS)

countries: $(READY) ## Rerun the study of assessments in simulated countries and held-out real ones
	$(BIN)/python -m tools countries
	$(BIN)/python -m tools held-out

benchmark: $(READY) ## Rerun the comparison with JAGS and all timings, on a quiet Linux machine
	$(BIN)/python -m tools benchmark $(ARGS)

buildtime: $(READY) ## Time the book and the tests on a new clone, on a quiet machine
	$(BIN)/python -m tools buildtime

setup: $(READY) ## Only install

lock: | $(UV) ## Pin the packages again after a change to pyproject.toml
	$(UV) pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.12 \
		--no-header --no-annotate --output-file requirements.lock

clean: ## Remove the built book and its cache
	rm -rf _build

$(READY): requirements.lock pyproject.toml | $(UV)
	$(UV) venv --quiet --allow-existing --python 3.12 .venv
	$(UV) pip sync --quiet --compile-bytecode --python $(BIN)/python requirements.lock
	$(UV) pip install --quiet --python $(BIN)/python --no-deps --editable .
	touch $@

# Run from outside the project, where .python-version cannot send pyenv to a Python it lacks.
.tools/bin/uv:
	cd / && { $(PYTHON) -m pip install --quiet --target "$(CURDIR)/.tools" uv || \
		{ $(PYTHON) -m venv "$(CURDIR)/.tools" && "$(CURDIR)/.tools/bin/pip" install --quiet uv; }; }
