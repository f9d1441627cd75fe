PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
IS_SUPPORTED := import sys; sys.exit(sys.version_info < (3, 11))

.PHONY: demo test quick coverage lint bench FORCE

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
	$(BIN)/python -m benchmarks.shapes
	$(BIN)/python -m benchmarks.reuse
	$(BIN)/python -m benchmarks.workers
	$(BIN)/python -m benchmarks.seasons
	$(BIN)/python -m benchmarks.till
	$(BIN)/python -m benchmarks.decisions
	$(BIN)/python -m benchmarks.discovery

# Checked every time. One that cannot serve is moved aside, since it may be the user's own.
$(VENV)/pyvenv.cfg: FORCE
	@if $(BIN)/python -c '$(IS_SUPPORTED)' 2>/dev/null && \
	  { $(BIN)/python -c 'import pip' || $(BIN)/python -m ensurepip; } >/dev/null 2>&1; then exit 0; fi; \
	if ! $(PYTHON) -c '$(IS_SUPPORTED)' 2>/dev/null; then \
	  echo "sellby needs Python 3.11 or later, but $(PYTHON) gives: $$($(PYTHON) --version 2>&1)" >&2; \
	  echo "Name a newer one, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; \
	fi; \
	if [ -n "$$(ls -A $(VENV) 2>/dev/null)" ]; then \
	  echo "$(VENV) has no working Python 3.11 or later with pip." >&2; \
	  if [ $(VENV) != .venv ]; then echo "It is left alone. Name another VENV." >&2; exit 1; fi; \
	  aside=$$(mktemp -d .venv.old.XXXX) && mv .venv $$aside || exit 1; \
	  echo "It is now in $$aside, which you may delete." >&2; \
	fi; \
	echo "$(PYTHON) -m venv $(VENV)"; $(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# One stamp for each extra.
$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
