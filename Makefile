PYTHON ?= python3
VENV ?= .venv
NOTEBOOKS ?= $(wildcard notebooks/*.ipynb)
MARKS ?= not slow
BIN := $(VENV)/bin

.PHONY: lab test test-all lint notebooks claims lesson-costs

# Install, compile, and open the first lesson. LAB_ARGS goes to JupyterLab.
lab: $(VENV)/.compiled
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb $(LAB_ARGS)

# Run the tests, the notebooks among them, with one file on each core.
# PYTEST_ARGS goes to pytest.
test: $(VENV)/.dev $(VENV)/.compiled
	LOKY_MAX_CPU_COUNT=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --nbval --nbval-current-env \
		-n logical --maxprocesses 4 --dist loadscope --no-loadscope-reorder \
		-m "$(MARKS)" $(PYTEST_ARGS)

# The same, with each later lesson run in the browser too, which takes minutes more.
test-all:
	$(MAKE) test MARKS=

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Run the notebooks and save their outputs, with a still picture of each widget.
notebooks: $(VENV)/.compiled
	$(BIN)/python docs/refresh_notebooks.py $(NOTEBOOKS)

# Measure every claim of the paper, and rewrite the table in docs/validation.md.
claims: $(VENV)/.compiled
	$(BIN)/python -m benchmarks.claims docs/validation.md

# Time and memory of each lesson, and each lab's first picture, on one core. Needs Linux.
lesson-costs: $(VENV)/.compiled
	$(BIN)/python -m benchmarks.lessons

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit("stepwidgets needs Python 3.11 or later. Name one, as in: make lab PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: pyproject.toml | $(VENV)/.created
	@echo "Installing stepwidgets and JupyterLab into $(VENV) ..."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.dev: $(VENV)/.installed
	@echo "Installing the test tools ..."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@

# numba notices a change to a function's own file, but not to the files that it calls.
$(VENV)/.compiled: $(VENV)/.installed $(wildcard stepwidgets/_core/*.py)
	@rm -f stepwidgets/_core/__pycache__/*.nb[ci]
	@$(BIN)/python -m stepwidgets._warm_up
	@touch $@
