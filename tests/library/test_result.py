import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest

import pyniche
from pyniche import Optimizer, problems

from support import BOX, HIMMELBLAU_MINIMA, found, himmelblau, sphere


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "budget"), [("himmelblau", 20_000), ("equal-maxima", 5000), ("branin", 10_000)]
)
def test_a_swarm_gives_one_row_a_basin(name, budget, seed):
    problem = problems.get(name)
    result = pyniche.minimize(
        problem, problem.bounds, "r3pso", maximize=problem.maximize, budget=budget, rng=seed
    )
    assert len(result.xl) == found(result, problem.optima, 0.01) == len(problem.optima)


@pytest.mark.parametrize("dim", [2, 5, 10, 30])
def test_a_bowl_gives_one_row(dim):
    result = pyniche.minimize(sphere, [(-5, 5)] * dim, "r3pso", budget=8000, rng=0, vectorized=True)
    assert len(result.xl) == 1


def test_close_pairs_stay_apart():
    shubert = problems.get("shubert")
    result = pyniche.maximize(shubert, shubert.bounds, "r3pso", budget=200_000, rng=0).within(0.01)
    assert len(result.xl) == found(result, shubert.optima, 0.01) == 18
    assert result.converged.all()


@pytest.mark.parametrize("dim", [2, 8])
@pytest.mark.parametrize(("centre", "rows"), [(0.6, 1), (0.8, 2)])
def test_a_crowd_on_a_slope_gets_no_row_but_one_at_a_bottom_does(dim, centre, rows):
    def two_bowls(x):
        return np.minimum(((x - 0.2) ** 2).sum(axis=1), 100 * ((x - 0.8) ** 2).sum(axis=1) + 0.01)

    steps = 1e-6 * np.random.default_rng(0).normal(size=(2, 60, dim))
    x = np.concatenate([0.2 + steps[0], centre + steps[1]])
    # The way down from the crowd at 0.6 is far gentler than the way to the best point.
    values = two_bowls(x) if centre == 0.8 else np.r_[two_bowls(x[:60]), 1 + 0.01 * x[60:, 0]]
    optimizer = Optimizer([(0, 1)] * dim, "r3pso", population=120)
    optimizer.observe(x, values)
    assert len(optimizer.result().xl) == rows


def test_a_short_search_has_not_converged():
    assert not pyniche.minimize(himmelblau, BOX, "r3pso", budget=100, rng=0).converged.any()


def test_a_radius_is_in_the_callers_units():
    optimizer = Optimizer([(0, 1000), (0, 1)], "r3pso")
    optimizer.observe([[0, 0], [0, 1], [3, 0], [500, 0]], [1, 2, 3, 4])
    assert optimizer.result(radius=0.5).funl.tolist() == [1, 2, 3, 4]
    assert optimizer.result(radius=1).funl.tolist() == [1, 3, 4]
    assert optimizer.result(radius=np.inf).funl.tolist() == [1]


def test_within_cuts_by_value_in_either_direction():
    problem = problems.get("decreasing-maxima")
    result = pyniche.maximize(problem, problem.bounds, "r2pso-lhc", budget=20_000, rng=0)
    assert [len(result.within(gap).xl) for gap in (0, 0.1, np.inf)] == [1, 2, 5]


def test_prints_a_table():
    result = pyniche.minimize(himmelblau, {"gain": (-6, 6), "lag": (-6, 6)}, budget=20_000, rng=0)
    title, header, *rows = str(result).splitlines()
    assert title.startswith("4 optima after 20000 evaluations")
    assert header.split() == ["#", "gain", "lag", "value", "converged"]
    np.testing.assert_allclose([float(row.split()[1]) for row in rows], result.xl[:, 0], rtol=1e-6)
    assert found(result, HIMMELBLAU_MINIMA, 1e-3) == 4


def test_an_empty_result():
    result = Optimizer(BOX).result()
    assert (result.success, result.within(1).xl.shape) == (False, (0, 2))
    assert "no valid evaluation" in str(result)
    assert Optimizer(BOX).result(radius=1).xl.shape == (0, 2)


def test_a_frame_goes_in_and_comes_out():
    optimizer = Optimizer({"alloy": pyniche.Choice(["steel", "<b>"]), "t": (0, 9)}, gap=np.inf)
    old = pd.DataFrame({"t": [1, 2, 3], "lift": [5, None, 4], "alloy": ["<b>", "steel", "steel"]})
    optimizer.observe(old.assign(value=["a", None, "<i>"], day=pd.Timestamp(2026, 3, 1)), "lift")
    result = optimizer.result()
    frame = result.to_frame()
    assert list(frame) == ["alloy", "t", "value", "converged", "info_value", "day", "id"]
    assert frame.iloc[0].tolist() == ["steel", 3, 4, False, "<i>", "2026-03-01 00:00:00", 0]
    cells = [cell.text for cell in ET.fromstring(f"<div>{result._repr_html_()}</div>").iter("td")]
    assert cells[:6] == ["1", "steel", "3", "4", "no", "<i>"]
    twin = Optimizer({"alloy": pyniche.Choice(["steel", "<b>"]), "t": (0, 9)})
    twin.observe(frame)
    assert twin.result().records == result.records
    with pytest.raises(ValueError, match="Did you mean 'lift'"):
        optimizer.observe(old, "lif")
