import json
import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyniche import Optimizer
from pyniche._search import savefile
from pyniche.optimizer import shared_search_of

from support import (
    BOX,
    FIXTURES,
    HIMMELBLAU_MINIMA,
    drive,
    found,
    himmelblau,
    limit_files_to,
    posix_only,
    python,
)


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


@posix_only
def test_a_failed_save_leaves_the_old_file(saved):
    old = saved.read_bytes()
    run = python(
        "-c",
        f"import pyniche; pyniche.Optimizer.load({str(saved)!r}).save({str(saved)!r})",
        preexec_fn=lambda: limit_files_to(4096),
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


@cache
def sound_file(method):
    optimizer = Optimizer(BOX, method, budget=400, rng=0)
    drive(optimizer, himmelblau, batches=5)
    optimizer.ask(3)
    return savefile.encode(shared_search_of(optimizer).search)


def opened(data):
    """Return the optimizer in a file, or None if it is refused by name."""
    optimizer = Optimizer.__new__(Optimizer)
    try:
        optimizer.__setstate__(data)
    except ValueError as error:
        if str(error).startswith("the pickled optimizer"):
            return None
        raise
    return optimizer


METHODS = st.sampled_from(["auto", "r3pso", "anpso"])
JSON = st.sampled_from([None, True, -1, 0, 3, 50, 0.5, 1e300, "", "r2pso", [], [[1, 2]], {"a": 1}])
ARRAYS = st.sampled_from(
    [
        lambda array: array[:1] if array.ndim else array[None],
        lambda array: array[None],
        lambda array: array.astype(str),
        lambda array: np.full(array.shape, -1),
        lambda array: np.full(array.shape, np.nan),
        lambda array: np.array(7),
    ]
)


@settings(max_examples=200)
@given(METHODS, st.floats(0, 1), st.integers(0, 40), st.binary(max_size=40))
def test_changed_bytes_are_refused_or_change_nothing(method, place, length, patch):
    data = sound_file(method)
    start = int(place * len(data))
    if (optimizer := opened(data[:start] + patch + data[start + length :])) is not None:
        np.testing.assert_array_equal(optimizer.ask(20).x, opened(data).ask(20).x)


@settings(max_examples=300)
@given(METHODS, st.data())
def test_an_edited_file_is_refused_or_works(method, data):
    arrays = savefile.unpack(sound_file(method))
    header = json.loads(arrays["header"].item())
    name = data.draw(st.sampled_from(sorted(arrays)) | st.sampled_from(sorted(header["settings"])))
    part = arrays if name in arrays else header["settings"]
    if data.draw(st.booleans()):
        del part[name]
    else:
        part[name] = data.draw(ARRAYS)(part[name]) if part is arrays else data.draw(JSON)
    if part is not arrays:
        arrays["header"] = np.array(json.dumps(header))
    if (optimizer := opened(savefile.pack(arrays))) is not None:
        for _ in range(3):
            batch = optimizer.ask(30)
            assert (np.abs(batch.x) <= 6).all()
            optimizer.tell(batch, himmelblau(batch.x))
        assert opened(optimizer.__getstate__()).result().nfev == optimizer.nfev
