"""What the tests share."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest

import pyniche
from niche_core.box import Box

import scorer

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
BOX = [(-6, 6), (-6, 6)]
HIMMELBLAU_MINIMA = pyniche.problems.get("himmelblau").optima
SWARMS = [method for method in pyniche.METHODS if method != "auto"]
IS_WINDOWS = sys.platform == "win32"
IS_WINE = IS_WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")

posix_only = pytest.mark.skipif(IS_WINDOWS, reason="Windows has no such thing")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has such a thing")
windows_only = pytest.mark.skipif(not IS_WINDOWS, reason="only Windows has such a thing")


def himmelblau(x):
    """For one point or many, with the same bits as the C version below."""
    a, b = np.asarray(x).T
    u, v = a * a + b - 11, a + b * b - 7
    return u * u + v * v


def himmelblau_residuals(x):
    a, b = np.asarray(x).T
    return np.stack([a * a + b - 11, a + b * b - 7], axis=-1)


def himmelblau_jacobian(x):
    a, b = np.asarray(x).T
    return np.stack([np.stack([2 * a, 1 + 0 * a], -1), np.stack([1 + 0 * b, 2 * b], -1)], -2)


def himmelblau_gradient(x):
    return 2 * (himmelblau_residuals(x)[..., None] * himmelblau_jacobian(x)).sum(axis=-2)


HIMMELBLAU_C = """
double himmelblau(int dim, double *x) {
    double u = x[0] * x[0] + x[1] - 11, v = x[0] + x[1] * x[1] - 7;
    return u * u + v * v;
}
"""


def sphere(x):
    return (np.asarray(x) ** 2).sum(axis=-1)


def unit_box(dim, periodic=None):
    plain = np.zeros(dim, bool)
    return Box(np.zeros(dim), np.ones(dim), plain, plain, periodic)


def add_row(evaluations, x, value, **fields):
    """Put a point of a unit box in the core's table, and return its number."""
    number = np.array([evaluations.count + 1])
    row = {"number": number, "id": number, "x": np.array([x]), "unit": np.array([x])}
    for name, vector in fields.items():
        row |= {f"{name}_of": number, name: np.array([vector], float)}
    evaluations.extend(row | {"value": np.array([value], float), "violation": np.zeros(1)})
    return evaluations.count


def drive(optimizer, fun, batches=None, n=None):
    """Ask and tell to the end, or for some batches; return every point asked."""
    asked = []
    while not optimizer.done and len(asked) != batches:
        batch = optimizer.ask(n)
        optimizer.tell(batch, fun(batch.x))
        asked.append(batch.x)
    return np.concatenate(asked)


def found(result, optima, within):
    """Count the optima that have a listed point nearby."""
    return int(scorer.are_found(optima, result.xl, within).sum())


def assert_same_result(one, other):
    np.testing.assert_array_equal(one.xl, other.xl)
    np.testing.assert_array_equal(one.funl, other.funl)
    np.testing.assert_array_equal(one.converged, other.converged)
    np.testing.assert_array_equal(one.flat, other.flat)
    assert (one.nfev, one.nfail) == (other.nfev, other.nfail)


def python(*arguments, **keywords):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=120,
        **keywords,
    )


def program(code, *arguments):
    """A program for any system. Its `code` finds the arguments in `a`."""
    head = "import os, sys, time; a = sys.argv[1:]\n"
    return [sys.executable, "-S", "-c", head + code, *map(str, arguments)]


def limit_files_to(size):
    """In a child process, which then finds its disk full."""
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def press_ctrl_c():
    """On Windows `os.kill` would end the process. Elsewhere only it wakes the main thread."""
    signal.raise_signal(signal.SIGINT) if IS_WINDOWS else os.kill(os.getpid(), signal.SIGINT)


@contextmanager
def ctrl_c_after(seconds):
    """Send this process a real SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(seconds, press_ctrl_c)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)


def has_ended(pid):
    """Wait a while for a process to end. One that nobody has reaped yet counts as ended."""
    for _ in range(200):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False
