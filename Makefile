# Every target makes the environment that it needs, from the lock files in requirements/.
PYTHON ?= python3
# More than a small machine's cores, since many tests wait for a process.
JOBS ?= 3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Tests start the command many times, and without bytecode each start takes twice as long.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test soak lint bench lock

demo: install
	$(BIN)/hullwatch demo $(ARGS)

install: .venv/.run

test: .venv/.dev
	$(BIN)/pytest --numprocesses=$(JOBS) --dist=loadfile --no-loadscope-reorder $(ARGS)

soak: .venv/.dev
	$(BIN)/pytest -m soak $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

# Needs uv. Add ARGS=--upgrade to move to the newest versions.
LOCK := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml $(ARGS)
lock:
	$(LOCK) --all-extras --group dev --group bench -o requirements/bench.txt
	$(LOCK) --all-extras --group dev -c requirements/bench.txt -o requirements/dev.txt
	$(LOCK) -c requirements/bench.txt -o requirements/run.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Hullwatch needs Python 3.11 or newer: set PYTHON")'
	$(PYTHON) -m venv --clear .venv || { rm -rf .venv; exit 1; }

.venv/.%: requirements/%.txt pyproject.toml | $(BIN)/python
	$(PIP) --requirement $<
	$(PIP) --no-deps --editable .
	@touch $@
