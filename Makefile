PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test quick coverage lint bench

demo: $(VENV)/.installed
	$(BIN)/sellby run grids/blouse.toml --out outputs/blouse.zarr --overwrite
	$(BIN)/sellby map outputs/blouse.zarr --x c --y lam --out outputs/blouse.png
	$(BIN)/sellby report outputs/blouse.zarr --out outputs/blouse.html
	@printf '\nCube:   outputs/blouse.zarr\nMap:    outputs/blouse.png\nReport: outputs/blouse.html\n'

test: $(VENV)/.test
	$(BIN)/pytest --numprocesses 2

quick: $(VENV)/.test
	$(BIN)/pytest --numprocesses 2 -m "not slow"

coverage: $(VENV)/.test
	$(BIN)/pytest --numprocesses 2 --cov --cov-report term-missing

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.compare
	$(BIN)/python -m benchmarks.seasons

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# One stamp for each extra.
$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
