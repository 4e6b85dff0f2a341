# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
TESTS ?= tests
CORE := setup.py $(shell find niche_core -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
STUBS := $(subst /,.,$(basename $(shell find niche_core -name '*.pyi')))

# Most installed modules are never imported, so bytecode is cached on first use instead.
INSTALL := $(BIN)/pip install -q --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-wheel lint bench-setup clean

demo: .venv/core.stamp
	$(BIN)/pyniche demo

test: .venv/core.stamp .venv/extra-test.stamp
	$(BIN)/pytest -q -n auto --dist worksteal $(TESTS)

# The same tests away from the sources, on a wheel built from the sdist with bounds checks on.
test-wheel: .venv/core.stamp .venv/extra-test.stamp
	rm -rf build/wheel
	PYNICHE_BOUNDSCHECK=1 $(BIN)/python -m build --quiet --no-isolation --outdir build/wheel
	$(INSTALL) --no-deps --target build/wheel/site build/wheel/*.whl
	cd build/wheel && PYTHONPATH="$$PWD/site" ../../$(BIN)/python -c \
	    "import niche_core.engine as core; assert 'wheel' in core.__file__, core.__file__"
	cd build/wheel && PYTHONPATH="$$PWD/site" ../../$(BIN)/pytest -q -n auto --dist worksteal \
	    $(addprefix ../../,$(TESTS))

lint: .venv/core.stamp .venv/extra-test.stamp .venv/extra-lint.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter %.pyx %.pxd,$(CORE))
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --ignore-missing-stub --ignore-disjoint-bases $(STUBS)

bench-setup: .venv/core.stamp .venv/extra-bench.stamp

clean:
	rm -rf .venv build *.egg-info
	find niche_core -name '*.so' -delete

.venv/tools.stamp: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) 'setuptools>=77' wheel 'Cython>=3.1' 'numpy>=2'
	touch $@

.venv/core.stamp: .venv/tools.stamp $(CORE)
	$(BIN)/python setup.py -q build_ext --inplace
	$(INSTALL) --no-build-isolation -e .
	touch $@

.venv/extra-%.stamp: .venv/tools.stamp | .venv/core.stamp
	$(INSTALL) --no-build-isolation -e '.[$*]'
	touch $@
