"""Parts that can swap places: their copies are one optimum."""

import itertools

import numpy as np
import pytest
from gest_api.vocs import VOCS
from hypothesis import given
from hypothesis import strategies as st

import pyniche
from niche_core.geometry.cube import Cube
from pyniche import Choice, Optimizer, Study
from pyniche.gest import Generator

from support import assert_same_result

ABC = dict.fromkeys("abc", (0, 5))


def three_roots(x):
    """The sums of the powers 1 to 3 are those of (1, 2, 4), in any order."""
    return [((x / 4) ** k).sum() - (1 + 2**k + 4**k) / 4**k for k in (1, 2, 3)]


@given(st.integers(2, 6), st.integers(1, 3), st.booleans(), st.integers(0, 1000))
def test_the_distance_is_that_of_the_nearest_copy(parts, size, is_circle, seed):
    rng = np.random.default_rng(seed)
    axes = 1 + rng.permutation(parts * size).reshape(parts, size)
    one, other = rng.random((2, 1 + axes.size)).round(rng.choice([1, 9]))
    circles = np.isin(np.arange(len(one)), axes[:, 0]) & is_circle
    copies = np.tile(one, (len(orders := list(itertools.permutations(axes))), 1))
    copies[:, axes.ravel()] = one[np.reshape(orders, (len(orders), -1))]
    ways = np.abs(copies - other)
    expected = np.linalg.norm(np.where(circles, np.minimum(ways, 1 - ways), ways), axis=1).min()
    cube = Cube(len(one), circles, families=[axes.tolist()])
    assert cube.distances(one[None], other)[0] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "form", [["a", "b", "c"], [["a"], ["b"], ["c"]], [[["c"], ["a"], ["b"]]], range(3)]
)
def test_copies_get_one_row_and_are_no_news(form, seed):
    plain = pyniche.least_squares(three_roots, ABC, rng=seed)
    result = pyniche.least_squares(three_roots, ABC, interchangeable=form, rng=seed)
    assert len(plain.within(1e-12).xl) == 6
    np.testing.assert_allclose(np.sort(result.within(1e-12).xl), [[1, 2, 4]], atol=1e-6)
    assert result.nfev < plain.nfev


def test_optima_that_are_no_copies_keep_their_rows():
    def fun(x):
        pair = np.sort(x[:2])
        return ((pair[0] - 1) ** 2 + (pair[1] - 3) ** 2) + (x[2] - 1) ** 2 * (x[2] - 3) ** 2

    result = pyniche.minimize(fun, ABC, interchangeable=["a", "b"], budget=800, rng=0)
    np.testing.assert_allclose(np.sort(result.xl[:, 2]), [1, 3], atol=1e-5)


def test_several_families_with_angles_integers_choices_and_a_fixed_variable():
    ranges = {"angle": (0, 360), "count": (0, 9), "metal": Choice(["tin", "zinc"]), "fixed": (2, 2)}
    bounds = {f"{name}{k}": each for k in (1, 2) for name, each in ranges.items()}

    def part(x, angle, count, metal):
        return 1 - np.cos(np.radians(x[0] - angle)) + (x[1] - count) ** 2 / 9 + (x[2] != metal)

    def fun(x):
        orders = (x[:4], x[4:8]), (x[4:8], x[:4])
        parts = min(part(one, 0, 2, 0) + part(other, 170, 7, 1) for one, other in orders)
        return parts + ((np.sort(x[8:]) - [1, 4]) ** 2).sum()

    result = pyniche.minimize(
        fun,
        bounds | {"p": (0, 5), "q": (0, 5)},
        periodic=["angle1", "angle2"],
        integrality=["count1", "count2"],
        interchangeable=[np.reshape(list(bounds), (2, 4)), ["p", "q"]],
        budget=6000,
        rng=0,
    )
    assert (result.funl < 1e-6).sum() == 1


@pytest.mark.parametrize(
    "keywords", [{"noise": 1e-3}, {"drift": True}, {"constraints": lambda x: x.sum() - 4.5}]
)
def test_it_goes_with_noise_drift_and_constraints(keywords):
    rng = np.random.default_rng(0)

    def fun(x):
        return (x.sum() - 5) ** 2 + (x.prod() - 4) ** 2 + keywords.get("noise", 0) * rng.normal()

    def rows(**more):
        result = pyniche.minimize(fun, [(0, 5)] * 2, budget=1500, rng=0, **keywords, **more)
        return len(result.within(0.05).xl)

    assert (rows(), rows(interchangeable=[0, 1])) == (2, 1)


def test_it_survives_saving_a_study_and_a_restart(tmp_path):
    keywords = {"interchangeable": list("abc"), "residuals": True, "budget": 300, "rng": 0}
    optimizer = Optimizer(ABC, **keywords)
    optimizer.run(three_roots, callback=lambda each: each.nfev >= 100)
    optimizer.save(tmp_path / "saved.npz")
    assert_same_result(
        Optimizer.load(tmp_path / "saved.npz").run(three_roots), optimizer.run(three_roots)
    )
    Study.create(tmp_path / "s.db", ABC, **keywords).close()
    with Study.open(tmp_path / "s.db") as study:
        study.update(bounds=dict.fromkeys("abc", (0, 6)))
        assert len(study.run(three_roots).within(1e-9).xl) == 1


def test_the_generator_takes_it():
    vocs = VOCS(variables={name: [0, 5] for name in "abc"}, objectives={"f": "MINIMIZE"})
    search = Generator(vocs, interchangeable=list("abc"), residuals=True, rng=0)
    for _ in range(300):
        (point,) = search.suggest(1)
        search.ingest([point | {"f": three_roots(np.array([point[name] for name in "abc"]))}])
    assert len(search.result().within(1e-9).xl) == 1


@pytest.mark.parametrize(
    ("given", "keywords", "error", "words"),
    [
        ("ab", {}, TypeError, "expected names"),
        ({"a": "b"}, {}, TypeError, "expected names"),
        (["a", 1.5], {}, TypeError, "1.5"),
        ([[[["a"]]], "b"], {}, TypeError, "for a variable"),
        (["a"], {}, ValueError, "2 to 32 parts"),
        (["a", "z"], {}, ValueError, "z"),
        ([0, 7], {}, ValueError, "7"),
        (["a", "a"], {}, ValueError, "at most once"),
        ([["a", "b"], ["c"]], {}, ValueError, "equally many"),
        (["a", "wide"], {}, ValueError, "same bounds"),
        (["a", "b"], {"log": ["a"]}, ValueError, "logarithmic"),
        (["a", "b"], {"integrality": ["b"]}, ValueError, "an integer"),
        (["a", "b"], {"periodic": ["b"]}, ValueError, "periodic"),
        (["a", "b"], {"method": "r3pso"}, ValueError, "swarm"),
    ],
)
def test_what_cannot_swap_is_refused_by_name(given, keywords, error, words):
    bounds = dict.fromkeys("abc", (1, 5)) | {"wide": (1, 9)}
    with pytest.raises(error, match=f"interchangeable.*{words}"):
        Optimizer(bounds, interchangeable=given, **keywords)


def test_a_family_past_the_limit_is_refused():
    Optimizer([(0, 1)] * 32, interchangeable=range(32)).ask(1)
    with pytest.raises(ValueError, match="2 to 32 parts"):
        Optimizer([(0, 1)] * 33, interchangeable=range(33))
