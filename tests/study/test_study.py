import copy
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

import pyniche
from pyniche import Optimizer, Study
from pyniche.study import file_of

from support import (
    BOX,
    FIXTURES,
    HIMMELBLAU_MINIMA,
    IS_WINDOWS,
    assert_same_result,
    drive,
    found,
    himmelblau,
    limit_files_to,
    posix_only,
    python,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / ("a study #1%.db" if IS_WINDOWS else "a study #1?.db")


def sql(path, *statements):
    with closing(sqlite3.connect(path)) as connection, connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


def script(path, body):
    return f"import os, time, pyniche\nstudy = pyniche.Study.open({str(path)!r})\n{body}"


@pytest.mark.parametrize(
    "keywords",
    [{}, {"method": "kpso"}, {"integrality": [1, 0]}, {"noise": 0.1, "maximize": True}],
    ids=str,
)
def test_reopened_at_any_time_it_continues_like_an_optimizer(path, keywords, monkeypatch):
    monkeypatch.setattr("pyniche.study.replica._MOST_CALLS", 23)
    twin = Optimizer(BOX, budget=250, rng=0, **keywords)
    handles = [Study.create(path, BOX, budget=250, rng=0, **keywords), Study.open(path)]
    rng = np.random.default_rng(0)
    while not twin.done:
        handles[0] = Study.open(path) if rng.random() < 0.2 else handles[0]
        study, n = handles[rng.integers(2)], [None, 1, 9][rng.integers(3)]
        np.testing.assert_array_equal(study.ask(n).x, twin.ask(n).x)
        batch, chance = twin.pending[:: -rng.integers(1, 3)], rng.random()
        for search in (study, twin):
            if chance < 0.1:
                search.cancel(batch)
            elif chance < 0.2:
                search.observe([1, chance], 50, violation=chance - 0.15)
            elif chance < 0.4:
                x = batch.x.round(2)
                search.tell(
                    batch, himmelblau(x), x=x, violation=np.where(x[:, 0] > 5, np.nan, x[:, 1])
                )
            else:
                search.tell(batch, np.where(batch.ids % 17, himmelblau(batch.x), np.nan))
    assert_same_result(Study.open(path).result(), twin.result())
    assert handles[1].done


def test_the_history_keeps_everything(path):
    study = Study.create(path, {"a": (-6, 6), "b'); DROP TABLE points; --": (-6, 6)}, rng=0)
    asked = study.ask(4)
    study.tell([1, 2], [-0.0, None], reason="mesh'; --")
    study.cancel(3)
    with pytest.warns(UserWarning, match="outside"):
        study.observe([[1, 1], [9, 9]], [5e-324, 1], violation=[2, 0])
    history = copy.copy(study).history()
    statuses = ["told", "failed", "cancelled", "pending", "observed", "outside"]
    assert [each.status for each in history] == statuses
    assert [each.reason for each in history[:2]] == [None, "mesh'; --"]
    assert (str(history[0].value), history[4].value, history[4].violation) == ("-0.0", 5e-324, 2)
    assert history[0].asked_at <= history[0].told_at
    np.testing.assert_array_equal([each.x for each in history[:4]], asked.x)


def test_a_rejected_call_leaves_the_file_as_it_was(path):
    study = Study.create(path, BOX, rng=0)
    study.tell(study.ask(3)[:1], 1.0)
    before = path.read_bytes()
    with pytest.raises(pyniche.AlreadyToldError):
        study.tell([2, 1], [5, 5])
    assert (study.pending.ids.tolist(), study.result().fun) == ([2, 3], 1)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "loss",
    [
        ["DELETE FROM checkpoint", "DELETE FROM journal"],
        ["DELETE FROM checkpoint"],
        ["UPDATE checkpoint SET inner_version = '0.0'"],
        ["UPDATE checkpoint SET state = x'00'"],
        ["UPDATE journal SET json = json_set(json, '$.crc', 0)"],
        [],
    ],
    ids=str,
)
def test_the_inner_state_is_rebuilt_from_the_history(path, loss):
    study = Study.create(path, BOX, budget=600, rng=0)
    drive(study, himmelblau, batches=30, n=5)
    waiting, best = study.ask(3), study.result().fun
    sql(path, *loss) if loss else study.rebuild()
    one, other = Study.open(path), Study.open(path)
    assert (one.nfev, other.result().fun) == (150, best)
    np.testing.assert_array_equal(one.pending.x, waiting.x)
    one.tell(waiting, himmelblau(waiting.x))
    result = other.run(himmelblau, vectorized=True)
    assert (result.nfev, found(result, HIMMELBLAU_MINIMA, 1e-4)) == (600, 4)
    assert_same_result(one.result(), result)


def test_a_rebuild_near_the_end_of_the_budget_keeps_the_optima(path):
    study = Study.create(path, BOX, budget=440, rng=0)
    drive(study, himmelblau, batches=50, n=8)
    study.rebuild()
    for result in (study.result(), study.run(himmelblau, vectorized=True)):
        assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 1e-4) == 4


def test_values_survive_a_kill_and_the_next_run_takes_up_its_points(path):
    study = Study.create(path, BOX, budget=200, rng=0)
    by_hand = study.ask(1)
    body = "study.run(lambda x: os.kill(os.getpid(), 9) if study.nfev == 3 else 1000.0)"
    assert python("-c", script(path, body)).returncode == (9 if IS_WINDOWS else -9)
    orphans = study.pending[1:]
    assert (study.nfev, len(orphans) > 0) == (3, True)
    evaluated = []
    study.run(lambda x: evaluated.append(x) or himmelblau(x))
    np.testing.assert_array_equal(evaluated[: len(orphans)], orphans.x)
    assert (study.nfev, study.pending.ids.tolist()) == (199, by_hand.ids.tolist())


def test_a_live_run_keeps_its_points(path):
    Study.create(path, BOX, budget=60, rng=0)
    calls = []

    def outer(x):
        if not calls:
            Study.open(path).run(lambda x: calls.append(x) or 0.0)
        calls.append(x)
        return 0.0

    assert Study.open(path).run(outer).nfev == len(calls) == 60


def test_processes_share_a_file(path):
    Study.create(path, BOX, budget=240, rng=0)
    body = """
while len(batch := study.ask(2)):
    study.tell(batch, batch.ids * 1.0)
    print(*batch.ids)
"""
    command = [sys.executable, "-c", script(path, body)]
    workers = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(3)]
    ids = b"".join(worker.communicate(timeout=100)[0] for worker in workers).split()
    assert sorted(map(int, ids)) == list(range(1, 241))
    assert [each.value for each in Study.open(path).history()] == list(range(1, 241))


def test_a_study_is_revised_while_other_processes_run_it(path):
    study = Study.create(path, BOX, budget=100_000, rng=0)
    body = "import time; study.run(lambda x: time.sleep(0.002) or x @ x)"
    workers = [subprocess.Popen([sys.executable, "-c", script(path, body)]) for _ in range(2)]

    def wait_for(count):
        while study.nfev < count:
            assert all(worker.poll() is None for worker in workers)
            time.sleep(0.01)

    wait_for(40)
    told = [each.id for each in study.history() if each.status == "told"]
    study.retract(told[::2])
    study.update(bounds=[(1, 6), (1, 6)])
    asked = len(study.history())
    wait_for(study.nfev + 80)
    with file_of(study).transaction(write=True):  # or the workers might pass it in the meantime
        study.budget = budget = study.nfev + len(study.pending) + 100
    assert [worker.wait(100) for worker in workers] == [0, 0]
    history = study.history()
    assert [each.id for each in history if each.status == "retracted"] == told[::2]
    assert sum(each.status == "told" for each in history) == study.nfev == budget
    assert min(each.x.min() for each in history[asked:]) >= 1
    assert study.result().xl.tolist() == [[1, 1]]


@posix_only
def test_a_full_disk_loses_nothing(path):
    Study.create(path, BOX, rng=0).ask(3)
    before, size = path.read_bytes(), path.stat().st_size
    body = """
try:
    study.ask(5000)
except OSError as error:
    print(error, study.pending.ids)
"""
    run = python(
        "-c",
        script(path, body),
        preexec_fn=lambda: limit_files_to(size),
    )
    assert "left as it was" in run.stdout
    assert "[1 2 3]" in run.stdout
    assert path.read_bytes() == before


def overwrite(path, spoil):
    path.write_bytes(spoil(path.read_bytes()))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: overwrite(path, lambda data: data[: len(data) // 2]), "damaged"),
        (
            lambda path: overwrite(path, lambda data: data[:8192] + b"\xff" * 9000 + data[17192:]),
            "damaged",
        ),
        (lambda path: overwrite(path, lambda data: b""), "not a pyniche study"),
        (lambda path: overwrite(path, lambda data: b"id,value\n" * 99), "not a pyniche study"),
        (lambda path: sql(path, "PRAGMA application_id = 7"), "not a pyniche study"),
        (lambda path: sql(path, "PRAGMA user_version = 99"), "Upgrade"),
        (lambda path: sql(path, "UPDATE settings SET json = '{'"), "damaged"),
    ],
)
def test_bad_files_are_refused_and_left_alone(path, spoil, message):
    with Study.create(path, BOX) as study:
        study.ask(300)
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"a study.*{message}"):
        Study.open(path)
    assert path.read_bytes() == before


def test_creating_never_overwrites_and_opening_never_creates(path):
    with pytest.raises(FileNotFoundError):
        Study.open(path)
    with pytest.raises(ValueError, match="rename"):
        Study.create(path, {"Value": (0, 1)})
    assert list(path.parent.iterdir()) == []
    path.write_text("notes")
    with pytest.raises(FileExistsError):
        Study.create(path, BOX)
    assert (path.read_text(), list(path.parent.iterdir())) == ("notes", [path])


def test_files_of_every_format_version_open_whole(path):
    study = Study.open(shutil.copy(FIXTURES / "study-v1.db", path))
    history, result = study.history(), study.result()
    statuses = ["told"] * 60 + ["observed", "failed", "cancelled", "pending", "pending"]
    assert [each.status for each in history] == statuses
    assert [each.value for each in history[:60]] == [himmelblau(each.x) for each in history[:60]]
    assert history[61].reason == "the mesh did not converge"
    assert (result.names, result.nfev, result.x.tolist()) == (("a", "b"), 61, [3, 2])
    study.cancel([63, 64])
    assert study.run(himmelblau, vectorized=True).nfev == 200
