import re
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pyniche
from pyniche import CObjective, Optimizer
from pyniche.optimizer import shared_search_of

from support import BOX, HIMMELBLAU_C, assert_same_result, ctrl_c_after, drive, himmelblau, python


def test_a_batch_is_a_sequence_of_rows():
    batch = Optimizer(BOX, rng=0).ask(5)
    assert (batch.ids.tolist(), batch.ids.dtype, len(batch)) == ([1, 2, 3, 4, 5], np.int64, 5)
    assert batch[1:3].ids.tolist() == [2, 3]
    assert batch[batch.ids > 3].ids.tolist() == [4, 5]
    assert batch[-1].tolist() == batch.x[4].tolist()
    assert np.asarray(batch).tolist() == [row.tolist() for row in batch] == batch.x.tolist()


def test_the_arrays_are_the_callers():
    optimizer = Optimizer(BOX, "r3pso", rng=0)
    batch = optimizer.ask(1)
    asked = batch.x[0].tolist()
    batch.x[:] = optimizer.pending.x[:] = optimizer.swarm.x[:] = 99
    optimizer.tell(batch, 1.0)
    optimizer.result().xl[:] = 99
    assert optimizer.result().x.tolist() == asked


def test_cancelling_returns_the_budget():
    optimizer = Optimizer(BOX, budget=5)
    batch = optimizer.ask(9)
    assert (len(batch), len(optimizer.ask(1)), optimizer.done) == (5, 0, False)
    optimizer.cancel(batch[:2])
    assert optimizer.ask(9).ids.tolist() == [6, 7]


def test_one_straggler_does_not_make_memory_grow():
    optimizer = Optimizer(BOX, "r3pso", rng=0)
    straggler = optimizer.ask(1)
    drive(optimizer, himmelblau, batches=1000, n=10)
    assert len(shared_search_of(optimizer).search.engine.outstanding.id) < 100
    optimizer.tell(straggler, -1.0)
    assert optimizer.result().x.tolist() == straggler.x[0].tolist()


def test_the_swarm_is_shown_in_the_callers_units():
    optimizer = Optimizer([(0, 100), (3, 3)], "gbest", population=30, maximize=True, rng=0)
    assert np.isnan(optimizer.swarm.x).all()
    assert np.isnan(optimizer.swarm.best_fun).all()
    first = drive(optimizer, lambda x: x[:, 0], batches=1)
    second = optimizer.ask().x
    swarm = optimizer.swarm
    np.testing.assert_array_equal(swarm.x, second)
    np.testing.assert_array_equal(swarm.best_x, first)
    np.testing.assert_array_equal(swarm.best_fun, first[:, 0])
    assert (swarm.leader == first[:, 0].argmax()).all()
    assert np.isclose(swarm.v, second - first).all(axis=1).sum() > 15  # the rest met a wall


def test_run_takes_up_outstanding_points_and_passes_args():
    optimizer = Optimizer(BOX, budget=50, rng=0)
    optimizer.ask(7)
    assert optimizer.run(lambda x, offset: himmelblau(x) + offset, args=(1e6,)).fun >= 1e6
    assert optimizer.done


def test_a_callback_stops_the_run():
    result = pyniche.minimize(
        himmelblau, BOX, "r3pso", population=10, callback=lambda optimizer: optimizer.nfev >= 30
    )
    assert result.nfev == 30


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_exception_keeps_what_was_evaluated(error):
    values = []

    def fragile(x):
        if len(values) == 25:
            raise error
        values.append(himmelblau(x))
        return values[-1]

    with pytest.raises(error) as caught:
        pyniche.minimize(fragile, BOX, budget=300, rng=0)
    assert (caught.value.result.nfev, caught.value.result.fun) == (25, min(values))

    values.clear()
    optimizer = Optimizer(BOX, budget=300, rng=0)
    with pytest.raises(error):
        optimizer.run(fragile)
    assert (optimizer.nfev, len(optimizer.pending)) == (25, 0)
    drive(optimizer, himmelblau)
    assert optimizer.nfev == 300


def test_an_exception_in_a_vectorized_function_returns_its_batch():
    optimizer = Optimizer(BOX, "r3pso", budget=100, population=10)
    with pytest.raises(ZeroDivisionError):
        optimizer.run(lambda x: himmelblau(x) + 1 / (30 - optimizer.nfev), vectorized=True)
    assert (optimizer.nfev, len(optimizer.pending)) == (30, 0)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("pause", ["", "usleep(20000);"], ids=["quick", "slow"])
def test_ctrl_c_ends_the_c_loop(pause, workers):
    source = f"#include <unistd.h>\ndouble f(int dim, double *x) {{ {pause} return x[0]; }}"
    objective = CObjective.from_source(source, "f")
    # With the slow objective, one generation would take over a minute.
    optimizer = Optimizer(BOX, "r3pso", population=10_000)
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.5):
        optimizer.run(objective, workers=workers)
    assert 0 < optimizer.nfev < (1000 if pause else np.inf)
    assert len(optimizer.pending) == 0
    assert len(optimizer.ask()) == 10_000


def test_threads_share_an_optimizer():
    optimizer = Optimizer(BOX, budget=4000, rng=0)

    def work(_):
        ids = []
        while len(batch := optimizer.ask(3)):
            optimizer.tell(batch, himmelblau(batch.x))
            ids += batch.ids.tolist()
        return ids

    with ThreadPoolExecutor(4) as threads:
        ids = np.concatenate(list(threads.map(work, range(4))))
    assert sorted(ids) == list(range(1, 4001))
    assert optimizer.done


def test_another_thread_is_served_during_a_c_run():
    objective = CObjective.from_source(HIMMELBLAU_C, "himmelblau")
    optimizer = Optimizer(BOX, "r3pso", budget=30_000_000, rng=0)
    runner = threading.Thread(target=optimizer.run, args=(objective,))
    runner.start()
    seen = set()
    while runner.is_alive():
        seen.add(len(optimizer.pending) + optimizer.nfev)
        runner.join(0.01)
    assert seen - {0, 30_000_000}


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (None, False), (False, False)])
def test_progress_bar(progress, shown, capsys):
    pyniche.minimize(himmelblau, BOX, budget=200, progress=progress)
    assert ("200/200" in capsys.readouterr().err) == shown


def test_importing_and_running_leave_no_trace(tmp_path):
    script = """
import logging, sys, numpy as np
before = np.random.get_state()[1].copy()
import pyniche
pyniche.minimize(lambda x: x[0], [(0, 1)], budget=50)
assert (np.random.get_state()[1] == before).all()
assert not logging.root.handlers
assert not {"scipy", "cffi", "tqdm", "matplotlib", "loky", "pandas"} & set(sys.modules)
"""
    run = python("-c", script, cwd=tmp_path)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("method", ["auto", "r3pso"])
@pytest.mark.parametrize("workers", [1, 2])
def test_every_call_gets_a_whole_batch_but_the_last(make, method, workers):
    search, sizes = make(BOX, method=method, budget=130, rng=0), []
    search.ask(7)  # which an optimizer's run takes up, and a study's leaves to the caller

    def fun(x):
        sizes.append(len(x))
        return himmelblau(x)

    with ThreadPoolExecutor(2) as pool:
        search.run(fun, vectorized=True, batch_size=50, workers=pool if workers > 1 else 1)
    assert sorted(sizes) == [30 - len(search.pending), 50, 50]


@pytest.mark.parametrize("keywords", [{"batch_size": 5}, {"batch_size": 0, "vectorized": True}])
def test_a_batch_size_that_cannot_be_honoured_is_refused(keywords):
    with pytest.raises(ValueError, match="batch_size"):
        pyniche.minimize(himmelblau, BOX, budget=10, **keywords)


@pytest.mark.parametrize(
    "form", [list, np.array, tuple, lambda v: np.array(v, ">f8"), lambda v: np.repeat(v, 2)[::2]]
)
def test_the_short_way_of_a_tight_loop_is_like_the_long_one(form):
    short, long = (Optimizer(BOX, budget=200, rng=0) for _ in range(2))
    while not long.done:
        batch, _ = short.ask(4), long.ask(4)
        values = np.where(batch.x[:, 0] > 5, np.nan, himmelblau(batch.x)).tolist()
        short.tell(batch, form(values))
        long.tell(batch.ids.tolist(), values)
    assert_same_result(short.result(), long.result())
    with pytest.raises(pyniche.AlreadyToldError):
        short.tell(batch, form(values))


def test_the_progress_bar_sums_up_the_search(capsys):
    pyniche.minimize(
        lambda x: None if x[0] > 5 else himmelblau(x), BOX, budget=400, progress=True, rng=0
    )
    assert re.search(r"best \S+, 4 optima, [1-9]\d* failed", capsys.readouterr().err)
