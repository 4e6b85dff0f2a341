"""`x0`, `xtol`, `time_limit`, `coverage`, and a search that stops by itself."""

import copy
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pyniche
from pyniche import CObjective, Optimizer, Study

from problems import drainage
from support import BOX, HIMMELBLAU_MINIMA, drive, found, himmelblau, sphere

SEEDS = range(1000, 1020)


def share_of_seeds_with_all_four(search):
    return np.mean([found(search(seed), HIMMELBLAU_MINIMA, 0.01) == 4 for seed in SEEDS])


def test_a_hundred_evaluations_find_himmelblaus_minima():
    def search(seed):
        return pyniche.minimize(himmelblau, BOX, budget=100, rng=seed)

    assert share_of_seeds_with_all_four(search) >= 0.9


def test_four_wide_batches_find_himmelblaus_minima():
    def search(seed):
        optimizer = Optimizer(BOX, budget=4 * 96, rng=seed)
        drive(optimizer, himmelblau, n=96)
        return optimizer.result()

    assert share_of_seeds_with_all_four(search) >= 0.9


@pytest.mark.parametrize("method", ["auto", "r3pso"])
@pytest.mark.parametrize("n", [None, 1, 5])
def test_x0_is_asked_first_exactly_and_uses_budget(method, n):
    x0 = [[0.1, 1e-3, 4], [-5.3, 0.7, 2]]
    bounds = [(-6, 6), (1e-4, 10), (1, 9)]
    keywords = {"log": [0, 1, 0], "integrality": [0, 0, 1], "budget": 20, "rng": 0}
    asked = drive(Optimizer(bounds, method, x0=x0, **keywords), sphere, n=n)
    assert asked[:2].tolist() == x0
    assert len(asked) == 20


def test_x0_is_searched_from_first():
    def needle(x):
        return min(1 + sphere(x), 1e3 * sphere(x - 4))

    keywords = {"budget": 40, "rng": 0}
    assert pyniche.minimize(needle, [(-6, 6)] * 3, **keywords).fun >= 1
    assert pyniche.minimize(needle, [(-6, 6)] * 3, x0=[4.02, 4, 3.97], **keywords).fun < 0.1


@pytest.mark.parametrize("budget", [200, 2000, 30_000])
def test_the_search_goes_on_after_x0_has_led_to_an_optimum(budget):
    result = pyniche.minimize(himmelblau, BOX, x0=[2, 2], budget=budget, rng=0, vectorized=True)
    assert (result.nfev, found(result, HIMMELBLAU_MINIMA, 1e-3)) == (budget, 4)


def test_x0_survives_a_copy_an_interruption_and_a_rebuild(tmp_path):
    bounds, x0 = {"a": (-6, 6), "b": (-6, 6)}, {"b": [0.1, 0.2, 0.3], "a": [1.1, 1.2, 1.3]}
    optimizer = Optimizer(bounds, x0=x0, budget=10)
    with pytest.raises(ZeroDivisionError):
        optimizer.run(lambda x: 1 / float(x[0] - 1.2))
    assert copy.deepcopy(optimizer).pending.x.tolist() == [[1.2, 0.2], [1.3, 0.3]]
    study = Study.create(tmp_path / "s.db", bounds, x0=x0)
    study.ask(1)
    study.rebuild()
    assert Study.open(tmp_path / "s.db").ask(2).x.tolist() == [[1.2, 0.2], [1.3, 0.3]]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"x0": [7, 0]}, r"x0\[0\]: x0 = 7.0 is outside"),
        ({"x0": [1, 2, 3]}, "x0: expected shape"),
        ({"x0": [0, np.nan]}, "finite"),
        ({"x0": {"x0": 1}}, "'x1' is missing"),
        ({"x0": [0.5, 0], "integrality": True}, "not whole"),
        ({"x0": np.zeros((3, 2)), "budget": 2}, "budget's 2"),
        ({"x0": np.zeros((10_001, 2))}, "at most 10000"),
        ({"xtol": -1}, "xtol: expected finite numbers of at least 0"),
        ({"xtol": [1, 2, 3]}, "xtol: expected a number"),
        ({"xtol": {"width": 1}}, "width"),
        ({"xtol": 0.1, "method": "r3pso"}, "xtol: the swarm 'r3pso'"),
        ({"residuals": True, "maximize": True}, "residuals"),
    ],
)
def test_bad_settings_are_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        Optimizer(BOX, **keywords)


def evaluations_near(xtol, bounds=BOX, rng=0, **keywords):
    """How many evaluations a search spends closer to a minimum than a thousandth."""
    optimizer = Optimizer(bounds, budget=300, rng=rng, xtol=xtol, **keywords)
    asked = drive(optimizer, himmelblau)
    assert found(optimizer.result(), HIMMELBLAU_MINIMA, 0.08) == 4
    return (np.linalg.norm(asked[:, None] - HIMMELBLAU_MINIMA, axis=2) < 1e-3).sum()


def test_nothing_is_spent_on_going_closer_than_xtol():
    coarse, fine = (sum(evaluations_near(xtol, rng=s) for s in range(8)) for xtol in (0.05, None))
    assert 2 * coarse < fine


def test_every_form_of_xtol_means_the_same():
    bounds = {"a": (-6, 6), "b": (-6, 6)}
    runs = [
        drive(Optimizer(bounds, budget=80, rng=0, xtol=xtol), himmelblau).tolist()
        for xtol in (0.05, [0.05, 0.05], {"b": 0.05, "a": 0.05}, {"a": 0.05})
    ]
    assert runs[0] == runs[1] == runs[2] != runs[3]


@pytest.mark.parametrize("xtol", [0.01, 1.01])
def test_xtol_is_a_ratio_on_a_log_scale(xtol):
    result = pyniche.minimize(
        lambda x: np.cosh(np.log(x[0] / 3e-7) / 4),
        [(1e-9, 1)],
        log=True,
        xtol=xtol,
        budget=40,
        rng=0,
    )
    assert result.x[0] == pytest.approx(3e-7, rel=0.01)


@pytest.mark.parametrize("how", ["serial", "vectorized", "threads", "study"])
def test_no_evaluation_starts_after_the_time_limit(how, tmp_path):
    calls = []

    def outlasting(x):
        calls.append(x)
        time.sleep(0.6)
        return himmelblau(x)

    search = Study.create(tmp_path / "s.db", BOX) if how == "study" else Optimizer(BOX)
    with ThreadPoolExecutor(2) as threads:
        workers = threads if how == "threads" else 1
        result = search.run(
            outlasting, vectorized=how == "vectorized", workers=workers, time_limit=0.5
        )
    assert len(calls) <= (2 if how == "threads" else 1)
    assert result.nfev == sum(len(np.atleast_2d(x)) for x in calls)
    assert len(search.pending) == 0
    assert "time limit" in result.message


@pytest.mark.parametrize("workers", [1, 2])
def test_a_time_limit_ends_an_endless_run_in_c(workers):
    problem = pyniche.problems.get("himmelblau")
    assert isinstance(problem, CObjective)
    assert pyniche.minimize(problem, BOX, "r3pso", time_limit=0, workers=workers).nfev == 0
    result = pyniche.minimize(problem, BOX, "r3pso", time_limit=0.05, workers=workers)
    assert "time limit" in result.message


@pytest.mark.parametrize("seed", range(1000, 1005))
def test_minimize_stops_by_itself_with_finished_optima(seed):
    result = pyniche.minimize(himmelblau, BOX, rng=seed)
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 1e-5) == result.converged.sum() == 4
    assert result.nfev < 400
    assert "dried up" in result.message


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: 1.0,
        lambda x: None,
        lambda x: (np.hypot(*x) - 3) ** 2,
        lambda x, rng=np.random.default_rng(0): himmelblau(x) + rng.normal(),  # noqa: B008
    ],
    ids=["constant", "failing", "ring", "noisy"],
)
def test_minimize_stops_whatever_the_function(fun):
    assert "dried up" in pyniche.minimize(fun, BOX, rng=0).message


def test_a_run_with_a_callback_does_not_stop_by_itself():
    result = pyniche.minimize(himmelblau, BOX, rng=0, callback=lambda search: search.nfev >= 1500)
    assert result.nfev >= 1500


def ripples(x):
    return np.sum(0.1 * x**2 - np.cos(3 * x))


def test_coverage_tells_a_finished_search_from_a_beginning():
    assert Optimizer(BOX).result().coverage == 0
    assert pyniche.minimize(himmelblau, BOX, budget=400, rng=0).coverage > 0.9
    assert pyniche.minimize(himmelblau, BOX, budget=30, rng=0).coverage < 0.6
    assert pyniche.minimize(ripples, [(-6, 6)] * 4, budget=400, rng=0).coverage < 0.3
    assert np.isnan(pyniche.minimize(himmelblau, BOX, "r3pso", budget=400).coverage)


def test_an_observed_optimum_replaces_the_unfinished_row_beside_it():
    def double_well(x):
        return (x[0] ** 2 - 1) ** 2

    optimizer = Optimizer([(-2, 2)], budget=24, xtol=0.01, rng=0)
    assert len(optimizer.run(double_well).xl) == 2
    optimizer.observe([[-1], [1]], [0, 0])
    assert np.sort(optimizer.result().xl[:, 0]) == pytest.approx([-1, 1], abs=0.01)


def test_coverage_stays_low_while_half_the_box_drains_to_unlisted_optima():
    _, dim, build = drainage.half_rough(3)
    for seed in range(5):
        rng = np.random.default_rng(seed)
        fun = build(rng)
        result = pyniche.minimize(fun, [(0, 1)] * dim, budget=300, rng=seed, vectorized=True)
        assert drainage.true_coverage(drainage.drains(fun, dim, rng), result.xl) < 0.7
        assert result.coverage < 0.9
