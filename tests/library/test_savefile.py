import json
import pickle
import resource

import numpy as np
import pytest

from pyniche import Optimizer
from pyniche._search import savefile

from support import BOX, FIXTURES, HIMMELBLAU_MINIMA, drive, found, himmelblau, python


@pytest.fixture
def saved(tmp_path):
    optimizer = Optimizer(BOX, "r3pso", budget=8000, rng=0)
    drive(optimizer, himmelblau, batches=30)
    optimizer.ask(3)
    optimizer.save(tmp_path / "state")
    return tmp_path / "state"


def rewrite_header(path, **changes):
    arrays = savefile.unpack(path.read_bytes())
    arrays["header"] = np.array(json.dumps(json.loads(arrays["header"].item()) | changes))
    path.write_bytes(savefile.pack(arrays))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:-30],
        lambda data: data[:9000] + bytes(64) + data[9064:],
        lambda data: b"id,value\n1,2\n",
        lambda data: pickle.dumps({"a": 1}),
        lambda data: savefile.pack({"x": np.ones(3)}),
    ],
)
def test_damaged_and_foreign_files_are_refused_by_name(saved, spoil):
    saved.write_bytes(spoil(saved.read_bytes()))
    with pytest.raises(ValueError, match=r"state' is not a saved optimizer"):
        Optimizer.load(saved)


def test_a_newer_file_asks_for_an_upgrade(saved):
    rewrite_header(saved, version=savefile.VERSION + 1)
    with pytest.raises(ValueError, match="Upgrade"):
        Optimizer.load(saved)


def test_another_inner_version_is_rebuilt(saved):
    before = Optimizer.load(saved)
    rewrite_header(saved, inner_version="0.0")
    after = Optimizer.load(saved)
    assert (after.nfev, after.result().fun) == (before.nfev, before.result().fun)
    assert after.pending.ids.tolist() == before.pending.ids.tolist()
    np.testing.assert_allclose(after.pending.x, before.pending.x, rtol=0, atol=1e-14)
    assert after.ask(1).ids == before.ask(1).ids
    assert found(after.run(himmelblau, vectorized=True), HIMMELBLAU_MINIMA, 0.01) == 4


def test_a_failed_save_leaves_the_old_file(saved):
    old = saved.read_bytes()
    run = python(
        "-c",
        f"import pyniche; pyniche.Optimizer.load({str(saved)!r}).save({str(saved)!r})",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert "File too large" in run.stderr
    assert saved.read_bytes() == old
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("name", ["optimizer-v1-r3pso.npz", "optimizer-v1-auto.npz"])
def test_files_of_every_format_version_open_whole(name):
    optimizer = Optimizer.load(FIXTURES / name)
    result = optimizer.result()
    assert (result.names, result.nfev, result.nfail) == (("a", "b"), 301, 1)
    assert (result.x.tolist(), result.fun) == ([3, 2], 0)
    assert optimizer.pending.ids.tolist() == [303, 304]
    assert optimizer.run(himmelblau).nfev == 1000
