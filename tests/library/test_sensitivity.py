import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from pyniche import Choice, Optimizer, Study

from support import BOX, assert_same_result, himmelblau, himmelblau_residuals, sphere


def searched(fun=himmelblau, bounds=BOX, constraints=None, **keywords):
    optimizer = Optimizer(bounds, **{"budget": 400, "rng": 0} | keywords)
    optimizer.run(fun, constraints=constraints)
    return optimizer


def recorded(fun, asked):
    return lambda x: (asked.append(x.copy()), fun(x))[1]


def by_hand(fun, xl, by):
    moves = np.diag(by)
    return np.array([[max(fun(x + m), fun(x - m)) - fun(x) for m in moves] for x in xl])


@pytest.mark.parametrize("keywords", [{}, {"vectorized": True}, {"workers": 2}])
def test_changes_are_the_larger_worsening_and_the_search_is_left_alone(keywords):
    optimizer = searched()
    before = optimizer.result()
    table = optimizer.sensitivity(himmelblau, {"x0": 0.1, "x1": 0.2}, **keywords)
    np.testing.assert_array_equal(table.xl, before.xl)
    np.testing.assert_allclose(table.changes, by_hand(himmelblau, before.xl, [0.1, 0.2]))
    np.testing.assert_allclose(table.worst, before.funl + table.changes.max(axis=1))
    assert table.feasible.all()
    assert repr(table).split()[:6] == ["#", "value", "worst", "feasible", "x0", "x1"]
    assert table.to_frame()["change_x1"].tolist() == table.changes[:, 1].tolist()
    assert_same_result(optimizer.result(), before)


def test_maxima_worsen_downwards():
    table = searched(lambda x: 5 - sphere(x), maximize=True).sensitivity(lambda x: 5 - sphere(x), 1)
    np.testing.assert_allclose([*table.changes[0], table.worst[0]], [1, 1, 4], atol=1e-4)


def test_residuals():
    table = searched(himmelblau_residuals, residuals=True).sensitivity(himmelblau_residuals, 0.1)
    np.testing.assert_allclose(table.changes, by_hand(himmelblau, table.xl, [0.1, 0.1]))


def test_only_wanted_optima_are_moved():
    def tilted(x):
        return himmelblau(x) + x[0]

    optimizer = searched(tilted, budget=800)
    tables = [optimizer.sensitivity(tilted, 0.1, gap=gap) for gap in (None, 2, np.inf)]
    assert [len(table.xl) for table in tables] == [1, 2, 4]


def test_ratios_integers_angles_and_bounds():
    def cost(x):
        return np.log(x[0] / 100) ** 2 + (x[1] - 4) ** 2 - np.cos(np.radians(x[2] - 358)) + x[3]

    bounds = {"r": (1, 1e4), "n": (0, 9), "angle": (0, 360), "edge": (0, 1)}
    optimizer = searched(cost, bounds, log=["r"], integrality=["n"], periodic=["angle"])
    asked = []
    table = optimizer.sensitivity(recorded(cost, asked), [0.01, 1, 5, 0.1])
    np.testing.assert_allclose(np.min(asked, axis=0), [100 / 1.01, 3, 3, 0], atol=0.01)
    np.testing.assert_allclose(np.max(asked, axis=0), [101, 5, 358, 0.1], atol=0.01)
    assert len(asked) == 7
    assert "cut short at a bound" in repr(table)


def test_a_move_that_breaks_a_constraint_is_infeasible():
    def limit(x):
        return x[0] - 3.05

    table = searched(constraints=limit, budget=600).sensitivity(himmelblau, 0.1, constraints=limit)
    assert table.feasible.tolist() == (table.xl[:, 0] < 2.9).tolist()
    assert len(table.xl) == 3


@pytest.mark.parametrize("keyword", ["constraints", "linear"])
def test_no_safety_limit_is_crossed(keyword):
    limit = {
        "constraints": NonlinearConstraint(lambda x: x[0], -np.inf, 3.05, keep_feasible=True),
        "linear": LinearConstraint([1, 0], ub=3.05),
    }[keyword]
    optimizer, asked = searched(budget=600, **{keyword: limit}), []
    again = {keyword: limit} if keyword == "constraints" else {}
    table = optimizer.sensitivity(recorded(himmelblau, asked), 0.1, **again)
    assert np.max(asked, axis=0)[0] <= 3.05
    assert table.feasible.tolist().count(False) == 1
    assert "a limit forbids" in repr(table)


def test_a_safety_limit_cannot_be_forgotten():
    limit = NonlinearConstraint(lambda x: x[0], -np.inf, 3.05, keep_feasible=True)
    asked = []
    with pytest.raises(ValueError, match="constraints"):
        searched(constraints=limit).sensitivity(recorded(himmelblau, asked), 0.1)
    assert asked == []


def test_a_failure_is_the_worst_that_can_happen():
    def fragile(x):
        return np.nan if x[1] > 0.05 else sphere(x)

    table = searched(fragile).sensitivity(fragile, 0.1)
    assert (table.changes[0, 1], table.worst[0], table.feasible[0]) == (np.inf, np.inf, False)


def test_under_noise_it_says_how_sure_it_is():
    rng = np.random.default_rng(0)

    def noisy(x):
        return himmelblau(x) + rng.normal(0, 0.2)

    table = searched(noisy, noise=0.2, budget=120, gap=1).sensitivity(noisy, 0.3)
    assert table.stderr == pytest.approx(0.2 * np.sqrt(2 / 4), rel=0.3)
    assert (
        np.abs(table.changes - by_hand(himmelblau, table.xl, [0.3, 0.3])).max() < 4 * table.stderr
    )
    assert "standard error" in repr(table)


def test_a_study_pays_once(tmp_path):
    with Study.create(tmp_path / "s.db", BOX, budget=400, rng=0) as study:
        study.run(himmelblau)
        first = study.sensitivity(himmelblau, {"x0": 0.1, "x1": 0})
    study, asked = Study.open(tmp_path / "s.db"), []
    second = study.sensitivity(recorded(himmelblau, asked), 0.1)
    assert len(asked) == 8
    np.testing.assert_array_equal(second.changes[:, 0], first.changes[:, 0])
    assert study.nfev == len(study.history()) == 400


def test_a_search_without_optima_gives_an_empty_table():
    assert Optimizer(BOX).sensitivity(himmelblau, 0.1).changes.shape == (0, 2)


@pytest.mark.parametrize(
    ("keywords", "by", "complaint"),
    [
        ({}, 0, "above 0"),
        ({}, -1, "by"),
        ({}, {"y": 1}, "y"),
        ({"integrality": ["x0"]}, 0.5, "steps of 1"),
        ({"bounds": [(-6, 6), Choice(["a", "b"])]}, [1, 1], "Choice"),
        ({"max_travel": 1}, 0.1, "max_travel"),
        ({"linear": LinearConstraint([1, 1], 1, 1)}, 0.1, "equality"),
    ],
)
def test_what_it_refuses(keywords, by, complaint):
    with pytest.raises(ValueError, match=complaint):
        searched(budget=20, **keywords).sensitivity(pytest.fail, by)
