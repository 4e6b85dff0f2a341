# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
TESTS ?= tests
CORE := setup.py $(shell find niche_core -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
STUBS := $(subst /,.,$(basename $(shell find niche_core -name '*.pyi')))

# Most installed modules are never imported, so bytecode is cached on first use instead.
INSTALL := $(BIN)/pip install -q --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long test-wheel sanitize test-drivers test-browser test-windows wheel \
    docs lint scores scores-quick bench-setup simulators-setup clean

demo: .venv/core.stamp
	$(BIN)/pyniche demo

test: .venv/core.stamp .venv/extra-test.stamp
	$(BIN)/pytest -q -n auto --dist worksteal $(TESTS)

test-long: .venv/core.stamp .venv/extra-test.stamp
	PYNICHE_SEQUENCES=2000 $(BIN)/pytest -q tests/library/test_state_machine.py

# Build a wheel of one flavour from the sdist, and unpack it in build/$(1)-wheel/site.
define unpack-wheel
	rm -rf build/$(1)-wheel
	PYNICHE_BUILD=$(1) $(BIN)/python -m build --quiet --no-isolation --outdir build/$(1)-wheel
	$(INSTALL) --no-deps --target build/$(1)-wheel/site build/$(1)-wheel/*.whl
endef

# Run tests on that wheel, away from the sources, with the variables $(2).
define test-wheel
	cd build/$(1)-wheel && $(2) PYTHONPATH="$$PWD/site" ../../$(BIN)/python -c \
	    "import niche_core.engine as core; assert '-wheel' in core.__file__, core.__file__"
	cd build/$(1)-wheel && $(2) PYTHONPATH="$$PWD/site" ../../$(BIN)/pytest -q -n auto \
	    --dist worksteal $(addprefix ../../,$(TESTS)) $(3)
endef

test-wheel: .venv/core.stamp .venv/extra-test.stamp
	$(call unpack-wheel,checked)
	$(call test-wheel,checked)

# Python itself leaks by design, and its small-object allocator would hide overruns.
SANITIZING = LD_PRELOAD="$$(cc -print-file-name=libasan.so) $$(cc -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 PYTHONMALLOC=malloc
sanitize: TESTS = tests/core tests/library/test_contract.py tests/library/test_combinations.py
sanitize: .venv/core.stamp .venv/extra-test.stamp
	$(call unpack-wheel,sanitized)
	$(call test-wheel,sanitized,$(SANITIZING),--capture=sys)

# Xopt brings PyTorch, which is large.
test-drivers: .venv/core.stamp .venv/extra-drivers.stamp
	$(BIN)/pytest -q tests/drivers

# The report in a real browser. It needs Chromium on the path; screenshots go to build/screenshots.
test-browser: .venv/core.stamp .venv/extra-test.stamp .venv/extra-browser.stamp
	$(BIN)/pytest -q tests/browser

# Windows Python under Wine, on a MinGW build. The script says what it needs.
test-windows: TESTS = tests/study tests/evaluation tests/cli tests/library/test_savefile.py \
    tests/library/test_labels.py tests/library/test_releases.py tests/library/test_report.py
test-windows:
	.ci/windows -m pytest -q -n auto --dist worksteal $(TESTS)

# A Linux wheel in dist/, tried in a new environment whose path has no compiler.
wheel: .venv/extra-wheel.stamp
	rm -rf build/release-wheel
	$(BIN)/python -m build --quiet --no-isolation --outdir build/release-wheel
	PATH="$(BIN):$$PATH" auditwheel repair --wheel-dir build/release-wheel/repaired \
	    build/release-wheel/*.whl
	$(PYTHON) -m venv build/release-wheel/venv
	cd build/release-wheel && venv/bin/pip install -q --no-compile repaired/*.whl
	cd build/release-wheel && PATH="$$PWD/venv/bin" pyniche demo
	cd build/release-wheel && venv/bin/python ../../examples/cffi_objective.py
	mkdir -p dist && cp build/release-wheel/repaired/*.whl build/release-wheel/*.tar.gz dist

docs: .venv/core.stamp .venv/extra-docs.stamp
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site

lint: .venv/core.stamp .venv/extra-test.stamp .venv/extra-lint.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter %.pyx %.pxd,$(CORE)) tests/core/kernels.pyx
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/python -m mypy.stubtest --ignore-missing-stub --ignore-disjoint-bases $(STUBS)

# The README's table, in about 20 minutes; and a few minutes' check that no score has fallen.
scores: bench-setup
	$(BIN)/python benchmarks headline

scores-quick: bench-setup
	$(BIN)/python benchmarks headline --quick

bench-setup: .venv/core.stamp .venv/extra-bench.stamp

simulators-setup: .venv/core.stamp .venv/extra-simulators.stamp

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
