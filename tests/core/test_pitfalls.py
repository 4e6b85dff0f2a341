"""The cases of the benchmarks `pitfalls` and `converged`, on a few seeds."""

import numpy as np
import pytest

import pyniche

from problems import nist, pitfalls
from scores import converged
from support import BOX, HIMMELBLAU_MINIMA, found, himmelblau

needs_nist = pytest.mark.skipif(not nist.folder().is_dir(), reason="needs NIST's data")
CASES = [
    pytest.param(case, id=name, marks=[needs_nist] * (name == "bennett5"))
    for name, case in pitfalls.CASES.items()
]


@pytest.mark.parametrize("case", CASES)
def test_the_case_holds_in_four_seeds_of_five(case):
    assert sum(bool(case(seed)) for seed in range(5)) >= 4


@needs_nist
@pytest.mark.parametrize("name", nist.MODELS)
def test_the_models_give_the_certified_sums(name):
    fit = nist.load(name)
    assert fit.sum_of_squares(fit.certified) == pytest.approx(fit.certified_sum, 1e-8, 1e-19)


@pytest.mark.parametrize(
    ("build", "member"),
    [
        *(
            pytest.param(converged.nist_fit, name, marks=needs_nist)
            for name in ("MGH09", "Misra1a", "Nelson", "Thurber")
        ),
        *((converged.bbob, (number, 2)) for number in (3, 8, 10, 13)),
    ],
)
def test_another_solver_stays_put_at_converged_rows(build, member):
    checked, stayed, reached, flagged = converged.trial((build, member, 0))
    assert stayed == checked > 0
    assert flagged == reached == 1


def test_the_other_solver_does_leave_a_slope():
    subject = converged.Subject(himmelblau, np.array(BOX, float), HIMMELBLAU_MINIMA, 1)
    assert subject.stays_put(np.array([3.0, 2.0]))
    assert not subject.stays_put(np.array([3.01, 2.0]))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [np.sqrt, np.log1p, lambda value: 1000 + value])
def test_generous_bounds_of_any_shape(shape, seed):
    bounds = [(-300, 2000), (-1000, 40)]
    result = pyniche.minimize(lambda x: shape(himmelblau(x)), bounds, budget=8000, rng=seed)
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 0.01) == 4


@pytest.mark.parametrize("seed", range(3))
def test_accidents_are_retried_while_a_failing_region_is_left_alone(seed):
    rng = np.random.default_rng(seed)
    result = pyniche.minimize(
        lambda x: None if x[0] > 0 or rng.random() < 0.05 else himmelblau(x),
        BOX,
        budget=2000,
        rng=seed,
    )
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 1e-4) == 2
    assert result.nfail < 500


@pytest.mark.parametrize("applied", [lambda x: x.clip(-4.5, 4.5), lambda x: x.round(3)])
def test_a_limit_or_a_slip_is_not_taken_for_a_grid(applied):
    optimizer = pyniche.Optimizer(BOX, budget=1200, rng=0)
    while not optimizer.done:
        batch = optimizer.ask(1)
        x = applied(batch.x[0] * (-1 if optimizer.nfev == 50 else 1))
        optimizer.tell(batch, himmelblau(x), x=x)
    assert found(optimizer.result(), HIMMELBLAU_MINIMA, 1e-3) == 4


def test_a_wrong_observation_is_measured_again():
    optimizer = pyniche.Optimizer(BOX, budget=1000, rng=0)
    optimizer.observe([1, 1], -50)
    result = optimizer.run(himmelblau)
    assert len(result.xl) == found(result, HIMMELBLAU_MINIMA, 1e-4) == 4
