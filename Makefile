# Every target sets up what it needs: uv goes into .uv, the locked packages into .venv.
PYTHON ?= python3
UV_VERSION := 0.13.15
UV := .uv/bin/uv
BIN := .venv/bin
# A worker often waits, for a cluster or for another's kernel, so two cores have room for three.
PYTEST := $(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-slow test-bounds test-installed test-newest test-lowest test-all lint docs install lock

run: install
	$(BIN)/islands run $(ARGS)

test: install
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: install
	$(PYTEST) -m slow $(ARGS)

# These tests spend most of their time compiling, so the code is optimised less.
test-bounds: install
	NUMBA_BOUNDSCHECK=1 NUMBA_OPT=1 $(PYTEST) --dist worksteal tests/problems/contract/test_contract.py $(ARGS)

test-installed: test-newest test-lowest

test-newest test-lowest: test-%: install
	.ci/installed $* $(ARGS)

test-all: test test-slow test-bounds test-installed

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

# Built afresh, as a page that has not changed may link to a heading that has.
docs: install
	rm -rf docs/_build
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . docs/_build
	@echo "Open docs/_build/index.html"

install: .venv/.installed

lock: $(UV)
	$(UV) pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header \
		--no-annotate pyproject.toml --group dev --output-file requirements.lock

.venv/.installed: pyproject.toml requirements.lock experiments/api/layout_islands.py | $(UV)
	$(UV) venv --quiet --allow-existing --python $(PYTHON) .venv
	$(UV) pip sync --quiet --compile-bytecode --python .venv requirements.lock
	$(UV) pip install --quiet --no-deps --reinstall --python .venv --editable .
	$(BIN)/python -m compileall -q experiments islands operators problems
	touch $@

$(UV):
	$(PYTHON) -m pip install --quiet --target .uv uv==$(UV_VERSION)
