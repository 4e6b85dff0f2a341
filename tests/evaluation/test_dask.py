"""Each test has a real cluster on the loopback address, in a process of its own."""

import pytest

from support import IS_WINE, has_ended, python

pytestmark = pytest.mark.skipif(IS_WINE, reason="Dask's clock for Windows spins for ever there")

START = """
import os, signal, sys, threading, time, distributed, numpy as np, pyniche
signal.signal(signal.SIGINT, signal.default_int_handler)
BOX = [(-1, 1)] * 2

def connect(workers, threads, **keywords):
    cluster = distributed.LocalCluster(
        workers, threads_per_worker=threads, host="127.0.0.1", dashboard_address=None, **keywords
    )
    return distributed.Client(cluster)
"""


def run(body, folder):
    finished = python("-c", START + body + "client.shutdown()", cwd=folder)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout.split()


def test_only_the_point_that_kills_a_worker_fails(tmp_path):
    body = """
import dask
dask.config.set({"distributed.scheduler.allowed-failures": 0})
client = connect(1, 3)
fatal = pyniche.Optimizer(BOX, budget=12, rng=0).ask(2)[1].tolist()

def fun(x):
    time.sleep(0.1)
    return os.kill(os.getpid(), 9) if x.tolist() == fatal else time.sleep(0.1) or x @ x

result = pyniche.minimize(fun, BOX, budget=12, workers=client, rng=0)
print(result.nfev, result.nfail)
"""
    assert run(body, tmp_path) == ["12", "1"]


def test_arguments_travel_once_and_equal_calls_stay_apart(tmp_path):
    body = """
client = connect(1, 2, processes=False, protocol="tcp")

class Mesh:
    def __reduce__(self):
        os.write(1, b"sent ")
        return list, ([1.0],)

def fun(x, mesh, scattered):
    os.write(1, b"call ")
    return x @ x + scattered["shift"][0]

keywords = dict(args=(Mesh(), {"shift": client.scatter(np.ones(1))}), workers=client, rng=0)
runs = [
    threading.Thread(target=pyniche.minimize, args=(fun, BOX), kwargs=keywords | {"budget": 40})
    for _ in range(2)
]
[each.start() for each in runs], [each.join() for each in runs]
"""
    words = run(body, tmp_path)
    assert words.count("call") == 80
    assert words.count("sent") < 20


def test_an_adaptive_cluster_grows(tmp_path):
    body = """
client = connect(0, 1, processes=False, protocol="tcp")
client.cluster.adapt(minimum=0, maximum=3, interval="100ms", target_duration="100ms")
has_grown = lambda _: len(client.nthreads()) == 3
result = pyniche.minimize(
    lambda x: time.sleep(0.3) or 1.0, BOX, budget=100, workers=client, callback=has_grown
)
print(result.nfev)
"""
    assert int(run(body, tmp_path)[0]) < 100


def test_ctrl_c_kills_the_programs_on_the_workers(tmp_path):
    body = """
client = connect(1, 2)
code = "import os, time; os.mkdir('pids/%d' % os.getpid()); time.sleep(99)"
command = pyniche.Command([sys.executable, "-c", code, "{a}", "{b}"], "ab")
os.mkdir("pids")

def pids():
    return os.listdir("pids")

def interrupt():
    while len(pids()) < 2:
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT) if os.name == "posix" else signal.raise_signal(2)

threading.Thread(target=interrupt).start()
try:
    pyniche.minimize(command, BOX, budget=9, workers=client)
except KeyboardInterrupt:
    print(*pids())
"""
    assert [has_ended(int(pid)) for pid in run(body, tmp_path)] == [True, True]
