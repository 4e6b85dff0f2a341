import ctypes
import gc
import itertools
import pickle
import subprocess
import threading

import cffi
import numba
import numpy as np
import pytest
import scipy

import pyniche
from pyniche import CObjective

from support import BOX, python

SOURCE = """
double plain(int dim, const double *x) { return x[0] + 10 * x[dim - 1]; }
double with_data(int dim, double *x, void *data) { return x[0] + *(double *)data * x[dim - 1]; }
int batch(int n, int dim, double *x, double *out, void *data) {
    for (int i = 0; i < n; i++) out[i] = with_data(dim, x + i * dim, data);
    return *(double *)data < 0 ? 7 : 0;
}
double scribbles(int dim, double *x) { double first = x[0]; x[0] = 99; return first * first; }
"""
WITH_DATA = "double (int dim, double *x, void *user_data)"
BATCH = "int(int, int, const double*, double*, void*)"
DOUBLES = ctypes.POINTER(ctypes.c_double)
PLAIN_TYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, DOUBLES)
DATA_TYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, DOUBLES, ctypes.c_void_p)
NUMPY_TYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, np.ctypeslib.ndpointer(float))
ffi = cffi.FFI()


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("library") / "functions.so"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-o", path, "-"], input=SOURCE.encode(), check=True
    )
    return path


def ten():
    return np.array([10.0])


def symbol(library, name, prototype):
    return prototype((name, ctypes.CDLL(library)))


def capsule(library):
    return tuple.__getitem__(scipy.LowLevelCallable(symbol(library, "plain", PLAIN_TYPE)), 0)


def numba_function():
    signature = numba.float64(numba.intc, numba.types.CPointer(numba.float64))
    return numba.cfunc(signature)(lambda dim, x: x[0] + 10 * x[dim - 1])


FORMS = {
    "source": lambda _: CObjective.from_source(SOURCE, "plain"),
    "source batch": lambda _: CObjective.from_source(
        SOURCE, "batch", signature=BATCH, user_data=ten()
    ),
    "library": lambda path: CObjective.from_library(path, "plain"),
    "library data": lambda path: CObjective.from_library(
        path, "with_data", signature=WITH_DATA, user_data=ffi.new("double *", 10)
    ),
    "ctypes": lambda path: CObjective(symbol(path, "with_data", DATA_TYPE), ctypes.c_double(10)),
    "ctypes callback": lambda _: CObjective(PLAIN_TYPE(lambda dim, x: x[0] + 10 * x[dim - 1])),
    "cffi callback": lambda _: CObjective(
        ffi.callback("double(int, double *)", lambda dim, x: x[0] + 10 * x[dim - 1])
    ),
    "byref": lambda path: CObjective(
        symbol(path, "with_data", DATA_TYPE), ctypes.byref(ctypes.c_double(10))
    ),
    "ndpointer": lambda path: CObjective(symbol(path, "plain", NUMPY_TYPE)),
    "scipy with a signature": lambda path: CObjective(
        scipy.LowLevelCallable(
            symbol(path, "plain", ctypes.CFUNCTYPE(None)), signature="double (int, double *)"
        )
    ),
    "numba": lambda _: CObjective(numba_function()),
    "capsule": lambda path: CObjective(capsule(path)),
    "scipy": lambda path: CObjective(
        scipy.LowLevelCallable(
            symbol(path, "with_data", DATA_TYPE),
            ctypes.cast(ctypes.pointer(ctypes.c_double(10)), ctypes.c_void_p),
        )
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_callable_and_runs(form, library):
    objective = FORMS[form](library)
    gc.collect()
    assert objective([1, 2]) == 21
    assert objective([[1, 2], [3, 4]]).tolist() == [21, 43]
    assert pyniche.minimize(objective, BOX, budget=2000, rng=0).fun == pytest.approx(-66, abs=0.5)


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda _: CObjective(lambda x: 0), TypeError, "needs no CObjective"),
        (lambda _: CObjective(ffi.callback("double(double)", abs)), ValueError, "user_data"),
        (lambda _: CObjective(ffi.callback("double(long, double *)", max)), ValueError, "one of"),
        (lambda _: CObjective(ffi.cast("double(*)(int, double *)", 0)), ValueError, "NULL"),
        (lambda path: CObjective(ctypes.CDLL(path).plain), ValueError, "no argtypes"),
        (lambda path: CObjective(capsule(path), ten()), ValueError, "takes none"),
        (lambda path: CObjective(symbol(path, "with_data", DATA_TYPE), 5), TypeError, "user_data"),
        (lambda path: CObjective.from_library(path, "absent"), ValueError, "no symbol 'absent'"),
        (lambda _: CObjective.from_library("absent.so", "f"), ValueError, "absent.so"),
        (lambda _: CObjective.from_source("double f(int", "f"), ValueError, "does not compile"),
        (lambda _: CObjective.from_source(SOURCE, "batch"), ValueError, "Pass signature="),
        (lambda _: CObjective.from_source(SOURCE, "f(); g"), ValueError, "name"),
    ],
)
def test_refusals(build, error, message, library):
    with pytest.raises(error, match=message):
        build(library)


def test_an_error_code_stops_the_run_and_returns_the_budget(library):
    data = np.array([-1.0])
    objective = CObjective.from_library(library, "batch", signature=BATCH, user_data=data)
    optimizer = pyniche.Optimizer(BOX, budget=100)
    with pytest.raises(RuntimeError, match="error code 7"):
        optimizer.run(objective)
    data[0] = 1
    assert (optimizer.nfev, optimizer.run(objective).nfev) == (0, 100)


def test_a_function_may_write_to_its_argument(library):
    objective, x = CObjective.from_library(library, "scribbles"), np.array([2.0])
    assert (objective(x), x[0]) == (4, 2)
    assert abs(pyniche.minimize(objective, [(-1, 1)], budget=500, rng=0).x[0]) < 0.01


def test_builds_are_cached_and_pickle(monkeypatch, tmp_path):
    data = pickle.dumps(CObjective.from_source(SOURCE, "plain"))
    monkeypatch.setenv("CC", "false")
    script = f"import pickle; print(pickle.loads({data!r})([1, 2]))"
    assert python("-c", script).stdout == "21.0\n"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert "does not compile" in python("-c", script).stderr


def test_a_library_outlives_the_ffi_that_opened_it(library):
    script = f"""
import gc, cffi, pyniche
ffi = cffi.FFI()
ffi.cdef("double plain(int, double *);")
objective = pyniche.CObjective(ffi.dlopen({str(library)!r}).plain)
del ffi
gc.collect()
print(objective([1, 2]))
"""
    assert python("-c", script).stdout == "21.0\n"


@pytest.mark.parametrize("wrap", [PLAIN_TYPE, ffi.callback("double(int, double *)")])
@pytest.mark.parametrize("keywords", [{}, {"callback": lambda _: False}])
@pytest.mark.parametrize("fatal_call", [1, 30, 100])
def test_ctrl_c_in_a_callback_stops_the_run_and_drops_that_value(wrap, keywords, fatal_call):
    calls = itertools.count(1)

    def fun(dim, x):
        if next(calls) == fatal_call:
            raise KeyboardInterrupt
        return 1 + x[0] ** 2

    optimizer, objective = pyniche.Optimizer(BOX, budget=100, rng=0), CObjective(wrap(fun))
    with pytest.raises(KeyboardInterrupt):
        optimizer.run(objective, **keywords)
    assert optimizer.nfev < fatal_call
    assert optimizer.run(objective).fun == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "signature",
    [
        "double (int n, double x[])",
        "double (int, const double[static 2])",
        "extern double plain(int32_t n, double *__restrict x);",
        "double (*function)(int n, double x[n])",
    ],
)
def test_a_signature_may_be_written_as_in_a_header(signature, library):
    assert CObjective.from_library(library, "plain", signature=signature)([1, 2]) == 21


def test_a_pointer_without_a_type_gets_advice():
    with pytest.raises(TypeError, match="pass the function itself"):
        CObjective(numba_function().cffi)


@pytest.mark.parametrize("method", ["r3pso", "gbest", "fer-pso", "spso", "kpso", "nichepso"])
def test_threads_that_share_the_moves_leave_the_same_swarm(method):
    problem = pyniche.problems.get("rastrigin", 30)
    one, three = (
        pyniche.Optimizer(problem.bounds, method, budget=2030, population=100, rng=0) for _ in "12"
    )
    while not one.done:
        batch = one.ask()
        one.tell(batch, problem(batch.x))
    three.run(problem, workers=3)
    np.testing.assert_array_equal(one.swarm.best_x, three.swarm.best_x)
    np.testing.assert_array_equal(one.swarm.x, three.swarm.x)


def test_an_error_on_another_thread_ends_the_run_and_its_threads():
    @ffi.callback(BATCH)
    def batch(n, dim, x, out, data):
        out[0:n] = [1.0] * n
        return 0 if threading.current_thread() is threading.main_thread() else 7

    optimizer, before = pyniche.Optimizer(BOX, "r3pso", population=10), threading.active_count()
    with pytest.raises(RuntimeError, match="error code 7"):
        optimizer.run(CObjective(batch), workers=2)
    assert optimizer.nfev in (0, 5)
    assert (len(optimizer.pending), threading.active_count()) == (0, before)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("wrap", [ffi.callback("double(int, double *)"), PLAIN_TYPE])
def test_a_callback_that_raises_ends_the_run_and_its_zero_is_not_told(wrap, workers):
    calls = itertools.count(1)

    def fun(dim, x):
        if next(calls) == 30:
            raise ZeroDivisionError
        return 1 + x[0] ** 2

    optimizer = pyniche.Optimizer(BOX, budget=200, rng=0)
    with pytest.raises(ZeroDivisionError):
        optimizer.run(CObjective(wrap(fun)), workers=workers)
    assert optimizer.result().fun >= 1
    assert (optimizer.nfev < 200, optimizer.result().nfail, len(optimizer.pending)) == (True, 0, 0)


def test_ctrl_c_among_threads_with_residuals_loses_no_finished_value():
    calls, finished = itertools.count(1), []

    @ffi.callback("int(int, double *, int, double *, double *, void *)")
    def fun(dim, x, m, residuals, jac, data):
        if next(calls) == 25:
            raise KeyboardInterrupt
        residuals[0], residuals[1] = x[0] + 10, x[1]
        finished.append(x[0])
        return 0

    optimizer = pyniche.Optimizer(BOX, "r3pso", population=40, residuals=True, budget=400, rng=0)
    with pytest.raises(KeyboardInterrupt):
        optimizer.run(CObjective(fun, residuals=2), workers=2)
    assert optimizer.nfev == len(finished) >= 24


def test_a_callback_that_answers_errors_with_nan_only_fails(monkeypatch):
    monkeypatch.setattr("sys.unraisablehook", lambda _: None)  # which would print each
    fun = ffi.callback("double(int, double *)", lambda _, x: 1 / (x[0] > 0), error=np.nan)
    result = pyniche.minimize(CObjective(fun), BOX, budget=50, rng=0)
    assert (result.nfev, result.nfail > 0, result.fun) == (50, True, 1)


def test_source_may_have_any_letters_in_any_locale(monkeypatch):
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)
    source = "/* σ */ double twice(int dim, double *x) { return 2 * x[0]; }"
    assert CObjective.from_source(source, "twice")([4]) == 8


def test_a_missing_compiler_gets_a_line_and_no_traceback(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(ValueError, match="no-such-compiler") as raised:
        CObjective.from_source("double lone(int dim, double *x) { return 0; }", "lone")
    assert len(str(raised.value).splitlines()) == 2
