# Each target sets up what it needs in .venv. PYTHON must be 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint test-hosting benchmark screenshots browser

run: .venv/installed
	$(BIN)/hrdash --show

test: browser
	$(BIN)/pytest

lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-hosting: browser
	$(BIN)/pytest -m hosting

benchmark: browser
	$(BIN)/python -m benchmarks $(ONLY)

screenshots: browser
	$(BIN)/python -m tools.screenshots

browser: .venv/developing
	$(BIN)/python -m tools.browser

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/developing: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

$(BIN)/pip:
	$(PYTHON) -m venv .venv
