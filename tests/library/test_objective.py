import ctypes
import gc
import pickle
import subprocess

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


def test_a_missing_extra_names_itself():
    script = "import sys; sys.modules['cffi'] = None; import pyniche\n"
    run = python("-c", script + "pyniche.CObjective.from_source('', 'f')")
    assert "pyniche-opt[cffi]" in run.stderr
