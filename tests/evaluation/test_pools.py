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

from support import BOX, has_ended, himmelblau, python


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


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_the_run(ending):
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
        run.send_signal(ending)
        assert run.wait(30) != 0
    assert all(map(has_ended, workers))


def test_a_dask_cluster_with_a_killed_worker(tmp_path):
    script = f"""
import os, distributed, pyniche

def fun(x):
    try:
        os.mkdir({str(tmp_path / "killed")!r})
    except FileExistsError:
        return float(x @ x)
    os.kill(os.getpid(), 9)

cluster = distributed.LocalCluster(
    2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
)
with cluster, distributed.Client(cluster) as client:
    result = pyniche.minimize(fun, [(-1, 1)] * 2, budget=80, workers=client)
print(result.nfev, result.nfail, result.fun < 1e-6)
"""
    run = python("-c", script, cwd=tmp_path)
    assert run.stdout == "80 0 True\n", run.stderr
    assert (tmp_path / "killed").exists()


def test_a_callback_stops_after_the_points_in_flight():
    with ThreadPoolExecutor(4) as threads:
        optimizer = Optimizer(BOX)
        optimizer.run(
            lambda x: time.sleep(0.001) or 1.0, workers=threads, callback=lambda o: o.nfev >= 10
        )
    assert 10 <= optimizer.nfev <= 13
    assert len(optimizer.pending) == 0
