# Each target makes its own environment in .venv. Pass options with: make run ARGS="--data live"
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run test lint test-slow

run: .venv/installed
	$(BIN)/bubbles run $(ARGS)

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist loadfile -m "not slow" $(ARGS)

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n auto -m slow $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable .
	touch $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	touch $@ .venv/installed
