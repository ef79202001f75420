# Each target sets up what it needs in .venv. PYTHON must be 3.11 or newer.
ifeq ($(OS),Windows_NT)
PYTHON ?= py
BIN := .venv/Scripts
EXE := .exe
else
PYTHON ?= python3
BIN := .venv/bin
endif
# Windows has no touch.
TOUCH := $(BIN)/python -c "import pathlib, sys; [pathlib.Path(name).touch() for name in sys.argv[1:]]"
DEPTRY := $(BIN)/deptry --ignore DEP002 --known-first-party hrcore --known-first-party hrdash \
	--package-module-name-map "dask=dask|distributed,POT=ot,py-pde=pde,QuantLib=QuantLib,agd=agd,scikit-fmm=skfmm"
BUILT_FROM := pyproject.toml $(wildcard hrcore/method/*/*.c)

.PHONY: run test test-quick lint test-hosting benchmark screenshots browser

run: .venv/installed
	$(BIN)/hrdash --show

# tests/conftest.py shares the tests out. Many start the commands, which would compile the source each time
# where Python writes no bytecode.
test: export OPENBLAS_NUM_THREADS = 1
test: browser
	$(BIN)/python -m compileall -q hrcore app
	$(BIN)/pytest --numprocesses auto --dist loadgroup --no-loadscope-reorder

# For use while working: the library alone, with no browser, and without the files that are marked slow.
test-quick: export OPENBLAS_NUM_THREADS = 1
test-quick: .venv/developing
	$(BIN)/pytest --numprocesses auto --dist loadfile -m "not slow" \
		hrcore tests/formula tests/inputs tests/meshfile tests/solver

# deptry checks that each import is declared: the product's as dependencies, the others' at least for dev.
lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(DEPTRY) hrcore app --optional-dependencies-dev-groups dev,peers
	$(DEPTRY) tests tools benchmarks --exclude .venv --known-first-party tools --known-first-party benchmarks

test-hosting: browser
	$(BIN)/pytest -m hosting

benchmark: browser .venv/comparing
	$(BIN)/python -m benchmarks $(ONLY)

screenshots: browser
	$(BIN)/python -m tools.screenshots
	$(BIN)/python -m tools.illustrations

browser: .venv/developing
	$(BIN)/python -m tools.browser

.venv/installed: $(BUILT_FROM) | $(BIN)/pip$(EXE)
	$(BIN)/pip install --quiet --editable .
	$(TOUCH) $@

.venv/developing: $(BUILT_FROM) | $(BIN)/pip$(EXE)
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(TOUCH) $@ .venv/installed

.venv/comparing: .venv/developing
	$(BIN)/pip install --quiet --editable ".[dev,peers]"
	$(TOUCH) $@

$(BIN)/pip$(EXE):
	$(PYTHON) -m venv .venv
