import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import pyniche
from pyniche import Optimizer, Study

from support import BOX, IS_WINE, has_ended, himmelblau, posix_only, python


def test_processes_take_lambdas_and_constraints():
    parent = os.getpid()
    result = pyniche.minimize(
        lambda x, shift: (x[0] - shift) ** 2 + x[1] ** 2 + 99 * (os.getpid() == parent),
        BOX,
        args=(2,),
        constraints=lambda x: x[0] - 1,
        budget=500,
        workers=2,
    )
    assert result.nfev == 500
    assert 1 <= result.fun < 1.2


def test_a_free_worker_does_not_wait_for_a_slow_one():
    others_are_done, first = threading.Event(), threading.Lock()

    def fun(x):
        if first.acquire(blocking=False):
            assert others_are_done.wait(30)
        return himmelblau(x)

    def watch(optimizer):
        if optimizer.nfev == 199:
            others_are_done.set()

    with ThreadPoolExecutor(2) as threads:
        assert pyniche.minimize(fun, BOX, budget=200, workers=threads, callback=watch).nfev == 200
        assert threads.submit(int).result() == 0  # it is still the caller's


def test_a_dead_worker_costs_only_its_evaluation(tmp_path):
    study = Study.create(tmp_path / "study.db", BOX, budget=40, rng=0)
    fatal = Optimizer(BOX, budget=40, rng=0).ask(5)[4].tolist()
    study.run(lambda x: os.kill(os.getpid(), 9) if x.tolist() == fatal else 1.0, workers=2)
    (lost,) = [each for each in study.history() if each.status != "told"]
    assert (study.nfev, lost.id, lost.reason) == (40, 5, "the worker died (TerminatedWorkerError)")


def test_an_exception_in_a_worker_reaches_the_caller():
    optimizer = Optimizer(BOX, budget=100, rng=0)
    with pytest.raises(ZeroDivisionError):
        optimizer.run(lambda x: 1 / int(x[0] < 3), workers=2)
    assert len(optimizer.pending) == 0
    with pytest.raises(TypeError, match="cannot be sent"):
        optimizer.run(lambda x, lock: 0, args=(threading.Lock(),), workers=2)
    assert optimizer.run(himmelblau).nfev == 100


@pytest.mark.parametrize("is_killed", [pytest.param(False, marks=posix_only), True])
def test_no_worker_outlives_the_run(is_killed):
    script = """
import os, signal, time, pyniche
signal.signal(signal.SIGINT, signal.default_int_handler)
def fun(x):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(100)
pyniche.minimize(fun, [(0, 1)], budget=9, workers=2)
"""
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        workers = [int(run.stdout.readline()) for _ in range(2)]
        run.kill() if is_killed else run.send_signal(signal.SIGINT)
        assert run.wait(30) != 0
    assert all(map(has_ended, workers))


def test_a_callback_stops_after_the_points_in_flight():
    with ThreadPoolExecutor(4) as threads:
        optimizer = Optimizer(BOX)
        optimizer.run(
            lambda x: time.sleep(0.001) or 1.0, workers=threads, callback=lambda o: o.nfev >= 10
        )
    assert 10 <= optimizer.nfev <= 13
    assert len(optimizer.pending) == 0


def test_an_executor_that_cancels_its_queue_ends_the_run():
    threads, optimizer = ThreadPoolExecutor(2), Optimizer(BOX, budget=50)
    release = threading.Event()
    for _ in range(2):
        threads.submit(release.wait, 30)
    threading.Timer(0.3, threads.shutdown, (False,), {"cancel_futures": True}).start()
    with pytest.raises(RuntimeError, match=r"cancel|shutdown"):
        optimizer.run(himmelblau, workers=threads)
    release.set()
    assert (optimizer.nfev, len(optimizer.pending)) == (0, 0)


@pytest.mark.skipif(IS_WINE, reason="psutil cannot read command lines there")
def test_workers_that_are_still_starting_exit_with_their_parent():
    script = """
import os, threading, time, psutil, pyniche
def is_worker(child):
    return any(sign in str(child.cmdline()) for sign in ("popen", "--multiprocessing-fork"))
def die():
    workers = []
    while len(workers) < 2:
        workers = [c.pid for c in psutil.Process().children() if is_worker(c)]
    time.sleep(0.03)
    print(*workers, flush=True)
    os.kill(os.getpid(), 9)
threading.Thread(target=die).start()
pyniche.minimize(lambda x: time.sleep(100), [(0, 1)], budget=9, workers=2)
"""
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        workers = list(map(int, run.stdout.readline().split()))
    assert list(map(has_ended, workers)) == [True, True]


@posix_only
@pytest.mark.parametrize(("hard", "output"), [(1000, "12"), (40, "ulimit")])
def test_the_limit_on_open_files_is_raised_or_named(hard, output):
    script = f"""
import resource, pyniche
resource.setrlimit(resource.RLIMIT_NOFILE, (40, {hard}))
try:
    print(pyniche.minimize(sum, [(0, 1)], budget=12, workers=6).nfev)
except ValueError as error:
    print(error)
"""
    assert output in python("-c", script).stdout.split()
