"""What a release has stored opens in every later one."""

import json
import pickle
import shutil
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pyniche
from niche_core import state
from pyniche import Optimizer, Study
from pyniche.cli import main
from pyniche.optimizer import shared_search_of

from support import (
    BOX,
    FIXTURES,
    HIMMELBLAU_MINIMA,
    assert_same_result,
    drive,
    found,
    himmelblau,
    himmelblau_jacobian,
    himmelblau_residuals,
    posix_only,
)

# For each method and inner version, a checksum of its saved fields. Entries are only ever added.
FIELDS = json.loads((FIXTURES / "saved-fields.json").read_text())


def saved_fields(method):
    """Return the inner version, and a checksum of the names, types and ranks of what it saves."""
    optimizer = Optimizer(BOX, method, integrality=[True, False], population=10, rng=0)
    drive(optimizer, himmelblau, batches=40, n=1)
    search = shared_search_of(optimizer).search
    arrays = state.snapshot(search.engine)
    fields = {
        (name.replace("jobs.0.", "job."), array.dtype.kind, array.ndim)
        for name, array in arrays.items()
        if ".jobs." not in name or ".jobs.0." in name
    }
    return search.settings.inner_version(), zlib.crc32(repr(sorted(fields)).encode())


@pytest.mark.parametrize("method", pyniche.METHODS)
def test_the_inner_version_rises_when_the_saved_fields_change(method):
    version, checksum = saved_fields(method)
    assert FIELDS[method].get(version) == checksum, (
        f"the saved fields of {method} have the checksum {checksum}. If they have changed, raise "
        "its version in pyniche/_inputs/methods.py; then add the new version to saved-fields.json"
    )


@pytest.fixture
def pickled():
    return pickle.loads((FIXTURES / "release-0.1.0.pickle").read_bytes())


def test_old_pickles_find_their_classes(pickled):
    assert pickled["study_class"] is Study
    assert pickled["from_source"] is pyniche.CObjective.from_source
    assert isinstance(pickled["error"], pyniche.AlreadyToldError)
    assert pickled["batch"].ids.tolist() == [401, 402]
    assert (pickled["evaluation"].id, pickled["swarm"].x.shape) == (1, (4, 2))
    assert pickled["problem"]([3, 2]) == pickled["problem"].optimum_value
    assert isinstance(pickled["command"], pyniche.Command)


@posix_only
def test_an_old_pickle_of_a_command_runs_its_program(pickled):
    assert pickled["command"]([1.5]) == 1.5


def test_an_earlier_auto_keeps_its_table_and_carries_on(pickled):
    optimizer = pickled["optimizer"]
    assert_same_result(optimizer.result(), pickled["result"])
    np.testing.assert_allclose(optimizer.pending.x, pickled["batch"].x, rtol=0, atol=1e-14)
    result = optimizer.run(himmelblau)
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 1e-5) == result.converged.sum() == 4


def test_an_earlier_study_of_auto_keeps_its_optima_and_carries_on(tmp_path):
    with Study.open(shutil.copy(FIXTURES / "study-v1-auto.db", tmp_path)) as study:
        assert (study.nfev, study.pending.ids.tolist()) == (400, [401, 402])
        assert len(study.result().xl) == found(study.result(), HIMMELBLAU_MINIMA, 1e-5) == 4
        study.tell(study.pending, himmelblau(study.pending.x))
        result = study.run(himmelblau)
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 1e-5) == result.converged.sum() == 4


def test_run_asks_through_a_subclass():
    class Counting(Optimizer):
        asked = 0

        def ask(self, n=None):
            batch = super().ask(n)
            self.asked += len(batch)
            return batch

    optimizer = Counting(BOX, budget=50, rng=0)
    assert optimizer.run(himmelblau).nfev == optimizer.asked == 50


@pytest.fixture(params=["optimizer-v2-auto.npz", "study-v2.db"])
def stored_with_residuals(request, tmp_path):
    path = shutil.copy(FIXTURES / request.param, tmp_path)
    return Study.open(path) if path.endswith(".db") else Optimizer.load(path)


def test_a_stored_search_on_residuals_carries_on(stored_with_residuals):
    search, result = stored_with_residuals, stored_with_residuals.result()
    assert (result.names, result.nfev, result.nfail, result.fun) == (("a", "b"), 41, 1, 0)
    assert search.pending.ids.tolist() == [42, 43]
    search.tell(search.pending, [himmelblau_residuals(x) for x in search.pending.x])
    result = search.run(himmelblau_residuals)
    assert (result.nfev, found(result, HIMMELBLAU_MINIMA, 3e-3)) == (200, 4)


def test_a_stored_study_keeps_its_vectors(tmp_path):
    with Study.open(shutil.copy(FIXTURES / "study-v2.db", tmp_path)) as study:
        history = study.history()[:40]
    assert history[0].x.tolist() == [1.5, -0.5]
    for each in history:
        np.testing.assert_array_equal(each.residuals, himmelblau_residuals(each.x))
    np.testing.assert_array_equal(history[9].jac, himmelblau_jacobian(history[9].x))
    assert history[10].jac is None


def test_a_study_of_version_1_is_upgraded_by_its_first_gradient(tmp_path):
    path = shutil.copy(FIXTURES / "study-v1-auto.db", tmp_path)
    with Study.open(path) as study:
        before = [(each.id, each.value) for each in study.history()[:400]]
        study.tell(401, 1.5, jac=[2, 3])
    with Study.open(path) as study:
        history = study.history()
    assert [(each.id, each.value) for each in history[:400]] == before
    assert next(each for each in history if each.id == 401).jac.tolist() == [2, 3]


@pytest.mark.parametrize("name", ["optimizer-v3-auto.npz", "study-v3.db"])
def test_a_stored_search_keeps_its_choices_equalities_and_info(name, tmp_path):
    path = shutil.copy(FIXTURES / name, tmp_path)
    search = Study.open(path) if name.endswith(".db") else Optimizer.load(path)
    result, best = search.result(), {"alloy": "brass", "phase": 350.0, "size": 2.0}
    assert (result.nfev, search.budget, search.pending.ids.tolist()) == (59, 300, [61, 62])
    assert (result.records[0], result.info[0]) == (best, {"mass": 10.0, "note": "=by hand"})
    assert result.equality[0].tolist() == [0]
    search.retract(60)
    search.cancel(search.pending)
    with pytest.raises(ValueError, match="already"):
        search.retract(5)
    result = search.run(
        lambda x: (x[0] == 0) - np.cos(np.radians(x[1] - 350)) + x[2],
        constraints={"type": "eq", "fun": lambda x: x[2] ** 2 - 4},
    )
    assert (result.nfev, result.fun) == (300, pytest.approx(1, abs=1e-6))


@pytest.mark.parametrize("name", ["study-v1.db", "study-v1-auto.db", "study-v2.db"])
def test_an_earlier_study_is_whole_after_an_update_and_a_retraction(name, tmp_path):
    def rows(study):
        return [
            repr(replace(each, status=each.status * (each.id != 1))) for each in study.history()
        ]

    with Study.open(shutil.copy(FIXTURES / name, tmp_path)) as study:
        before, nfev = rows(study), study.nfev
        study.retract(1)
        study.update(budget=10_000, gap=1)
    with Study.open(tmp_path / name) as study:
        assert (rows(study), study.nfev, study.budget) == (before, nfev - 1, 10_000)
        assert len(study.ask(3)) == 3


@pytest.mark.parametrize("name", ["optimizer-v4-auto.npz", "study-v4.db"])
def test_a_stored_search_keeps_its_hidden_optima_and_its_observations(name, tmp_path):
    path = shutil.copy(FIXTURES / name, tmp_path)
    search = Study.open(path) if name.endswith(".db") else Optimizer.load(path)
    assert (search.nfev, search.pending.ids.tolist()) == (260, [261, 262])
    assert search.result().converged.tolist() == [True] * 2
    search.update(bounds={"a": (-6, 6)})
    result = search.result()
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 1e-6) == result.converged.sum() == 4
    assert [info["sum"] for info in result.info] == result.xl.sum(axis=1).tolist()
    search.retract(-2)
    with pytest.raises(ValueError, match="already"):
        search.retract(-1)
    search.cancel(search.pending)
    assert search.run(himmelblau_residuals, constraints=lambda x: x[1] - 5).nfev == 400


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.glob("study-*.db")))
def test_a_study_of_any_format_gets_a_report_and_is_left_as_it_was(name, tmp_path):
    path = Path(shutil.copy(FIXTURES / name, tmp_path))
    assert main(["report", str(path)]) == 0
    assert 'data-row="0"' in path.with_suffix(".html").read_text("utf-8")
    assert path.read_bytes() == (FIXTURES / name).read_bytes()
