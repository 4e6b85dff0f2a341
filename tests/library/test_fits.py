"""What a fit takes, and what it says beside its values."""

import warnings

import numpy as np
import pytest
from scipy import optimize

import pyniche
from pyniche import Optimizer, Study

from problems import nist
from scores import error_bars
from support import BOX, assert_same_result, himmelblau, sphere

TIMES = np.linspace(0, 4, 25)
BOUNDS = {"a": (0.1, 10), "k": (0.01, 5)}


def decay(times, a, k):
    return a * np.exp(-k * times)


DATA = decay(TIMES, 3, 0.8) + np.random.default_rng(0).normal(0, 0.05, len(TIMES))
SPOILT = DATA + 3 * np.isin(np.arange(len(TIMES)), [4, 15])
PLACE, COVARIANCE = optimize.curve_fit(decay, TIMES, DATA)


def misses(p, data=DATA):
    return decay(TIMES, *p) - data


def jacobian(p, data=None):
    return np.c_[decay(TIMES, 1, p[1]), -TIMES * decay(TIMES, *p)]


def fit(fun=misses, bounds=BOUNDS, **keywords):
    return pyniche.least_squares(fun, bounds, **{"budget": 200, "rng": 0} | keywords)


@pytest.mark.parametrize(
    "keywords", [{}, {"log": ["a", "k"]}, {"jac": jacobian}, {"xtol": 1e-3}, {"budget": 30_000}]
)
def test_the_covariance_is_that_of_curve_fit(keywords):
    result = fit(**keywords)
    np.testing.assert_allclose(result.covariance[0], COVARIANCE, rtol=0.02)
    np.testing.assert_allclose(result.stderr[0], np.sqrt(COVARIANCE.diagonal()), rtol=0.01)


@pytest.mark.skipif(not nist.folder().is_dir(), reason="PYNICHE_DATA has no NIST data")
@pytest.mark.parametrize("is_log", [False, True])
@pytest.mark.parametrize("name", ["Misra1a", "Eckerle4", "Nelson", "MGH09", "Rat43"])
def test_certified_deviations(name, is_log):
    assert error_bars.certified_miss((name, is_log, 0)) < 0.02


@pytest.mark.parametrize("seed", range(4))
def test_residuals_that_explode_far_from_the_fit_leave_its_error_bars_alone(seed):
    def exploding(p):
        return misses(p) * np.exp(20 * max(np.linalg.norm(p - PLACE) - 0.3, 0) ** 0.5)

    result = pyniche.least_squares(exploding, BOUNDS, x0=PLACE + 0.1, budget=150, rng=seed)
    np.testing.assert_allclose(result.stderr[0], np.sqrt(np.diag(COVARIANCE)), rtol=0.02)


def test_error_bars_are_shown_saved_and_cost_nothing(tmp_path):
    study = Study.create(tmp_path / "fit.db", BOUNDS, residuals=True, budget=200, rng=0)
    result = study.run(misses)
    assert study.nfev == 200
    assert "+-a" in repr(result)
    assert "+-k" in result._repr_html_()
    assert result.to_frame().loc[0, "stderr_k"] == result.stderr[0, 1]
    np.testing.assert_array_equal(result.within(0).covariance, result.covariance[:1])
    study.rebuild()
    np.testing.assert_allclose(Study.open(tmp_path / "fit.db").result().stderr[0], result.stderr[0])


def test_an_undetermined_variable_has_an_infinite_error_and_spares_the_others():
    result = fit(lambda p: misses([p[0] * p[1], p[2]]), [(0, 10), (0, 10), (0, 5)], budget=1500)
    assert np.isinf(result.stderr[0, :2]).all()
    assert result.stderr[0, 2] == pytest.approx(np.sqrt(COVARIANCE[1, 1]), rel=0.05)


def test_a_fixed_variable_has_no_error_and_an_integer_an_unknown_one():
    bounds = BOUNDS | {"fixed": (1, 1), "n": (0, 3)}
    result = fit(lambda p: misses(p[:2]) + (p[3] - 2), bounds, integrality=["n"], budget=400)
    np.testing.assert_allclose(result.stderr[0], [*np.sqrt(COVARIANCE.diagonal()), 0, np.nan], 0.01)


def test_plain_values_and_roots_have_no_error_bars():
    assert np.isnan(pyniche.minimize(himmelblau, BOX, budget=300, rng=0).stderr).all()
    roots = fit(lambda x: x * x - 1, BOX)
    assert np.isnan(roots.stderr).all()
    assert "+-" not in repr(roots)


def test_under_noise_the_error_is_that_of_the_place():
    scores = np.concatenate([error_bars.noisy_place(seed) for seed in range(4)])
    assert 0.5 < np.sqrt(np.mean(scores**2)) < 2


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        (lambda p: misses(p).reshape(5, 5), misses),
        (lambda p: misses(p)[:12] + 1j * misses(p)[12:24], lambda p: misses(p)[:24]),
        (
            lambda p: np.ma.masked_invalid(misses(p, np.where(TIMES > 3, np.nan, DATA))),
            lambda p: misses(p)[TIMES <= 3],
        ),
    ],
    ids=["matrix", "complex", "masked"],
)
def test_forms_of_residuals(given, plain):
    result, expected = fit(given), fit(plain)
    np.testing.assert_allclose(result.x, expected.x, rtol=1e-5)
    np.testing.assert_allclose(result.stderr[0], expected.stderr[0], rtol=1e-3)


@pytest.mark.parametrize("budget", [None, 1000])
def test_a_gap_in_the_data_is_named_at_once(budget):
    result = fit(lambda p: misses(p, np.where(np.arange(25) == 7, np.nan, DATA)), budget=budget)
    assert result.nfev <= 50
    assert not result.success
    assert "residual 7 " in result.message
    assert "dried up" not in result.message


def test_a_region_in_which_a_residual_fails_is_no_gap():
    result = fit(lambda p: np.r_[misses(p), np.nan if p[0] > 4 else 0], budget=300)
    assert result.nfev == 300
    np.testing.assert_allclose(result.x, PLACE, rtol=1e-4)


def test_bounds_as_scipy_takes_them():
    pairs = fit(bounds=[(0, 5), (0.1, 10)], budget=20)
    with pytest.warns(UserWarning, match=r"Bounds\(lows, highs\)"):
        assert_same_result(fit(bounds=([0, 5], [0.1, 10]), budget=20), pairs)
    assert_same_result(
        fit(bounds=([0, 0.1], 10), budget=20), fit(bounds=[(0, 10), (0.1, 10)], budget=20)
    )
    assert fit(lambda x: x - 3, ([0, 0, 0], [4, 5, 6])).x == pytest.approx([3, 3, 3])
    assert fit(lambda x: x - 3, ([1, 0], [4, 5])).x == pytest.approx([3, 3])
    with warnings.catch_warnings(action="error"):
        assert_same_result(fit(bounds=((0, 5), (0.1, 10)), budget=20), pairs)


@pytest.mark.parametrize("jac", [None, jacobian])
@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy", "arctan"])
def test_a_loss_agrees_with_scipy(loss, jac):
    keywords = {"args": (SPOILT,), "loss": loss, "f_scale": 0.1}
    expected = optimize.least_squares(misses, [3, 0.8], **keywords)
    result = fit(budget=400, jac=jac, **keywords)
    np.testing.assert_allclose(result.x, expected.x, rtol=1e-3)
    assert result.fun == pytest.approx(2 * expected.cost, rel=1e-3)


def test_a_loss_that_never_sets_in_changes_little():
    np.testing.assert_allclose(fit(loss="cauchy", f_scale=1e4).x, fit().x, rtol=1e-5)


def test_a_study_keeps_its_loss(tmp_path):
    keywords = {"residuals": True, "loss": "cauchy", "f_scale": 0.1, "budget": 200, "rng": 0}
    expected = Study.create(tmp_path / "fit.db", BOUNDS, **keywords).run(misses, args=(SPOILT,))
    study = Study.open(tmp_path / "fit.db")
    study.rebuild()
    assert_same_result(study.result(), expected)


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"residuals": True, "loss": "hubert"}, "huber"),
        ({"residuals": True, "f_scale": 0}, "f_scale"),
        ({"loss": "huber"}, "residuals=True"),
    ],
)
def test_a_bad_loss(keywords, complaint):
    with pytest.raises(ValueError, match=complaint):
        Optimizer(BOX, **keywords)


def test_the_table_says_what_holds_a_row():
    result = pyniche.minimize(
        lambda x: sphere(x - [7, 3, 0]),
        {"a": (-6, 6), "b": (-6, 6), "c": (-6, 6)},
        constraints=lambda x: [x[2] - 5, x[1] - 1],
        budget=300,
        rng=0,
    )
    assert result.at_bound[0].tolist() == [True, False, False]
    np.testing.assert_allclose(result.inequality[0], [-5, 0], atol=1e-3)
    assert "a high, constraint 2" in repr(result)
    assert result.to_frame().loc[0, "held_by"] == "a high, constraint 2"
    assert "held by" not in repr(pyniche.minimize(sphere, BOX, budget=100, rng=0))


def test_ids_name_the_evaluations():
    optimizer, asked = Optimizer(BOX, budget=300, rng=0), {}
    optimizer.observe([3, 2], 0.0)
    while not optimizer.done:
        batch = optimizer.ask(1)
        optimizer.tell(batch, himmelblau(batch.x))
        asked[batch.ids[0]] = batch.x[0].tolist()
    result = optimizer.result()
    assert len(result.ids) == 4
    assert [(asked | {0: [3, 2]})[id] for id in result.ids] == result.xl.tolist()
