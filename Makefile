# Each target makes its own environment in .venv. Pass options with: make run ARGS="--data live"
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run test lint test-slow docs published

run: .venv/installed
	$(BIN)/bubbles run $(ARGS)

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow" $(ARGS)

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n auto -m slow $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Any warning fails the build: a broken link, an unlisted page, a malformed docstring.
docs: .venv/installed-docs
	rm -rf build/manual
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . build/manual $(ARGS)
	@echo "Manual: build/manual/index.html"

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/installed

.venv/installed-docs: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[docs]"
	touch $@ .venv/installed

# Remakes what is committed under reports/. DATA is a folder of provider files.
published: .venv/installed
	$(BIN)/bubbles replicate --data $(DATA) --out reports/replicate
	$(BIN)/bubbles run --data $(DATA) --out reports/run
	mkdir -p reports/figures
	cp reports/replicate/tables/scorecard.csv reports/
	cp reports/run/shocks/figures/decomposition.png reports/run/shocks/figures/sample_ends.png \
		reports/run/regimes/figures/probabilities.png reports/figures/
