"""Bad input gets a clear error and changes nothing."""

import itertools
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds

import pyniche
from pyniche import AlreadyToldError, Optimizer

from support import BOX, drive, himmelblau


@pytest.mark.parametrize(
    ("bounds", "error", "message"),
    [
        ({"delay": (1e-3, 1e-6)}, ValueError, r"bounds\['delay'\]: low 0.001 is above high 1e-06"),
        ([(0, 1), (0, np.inf)], ValueError, r"bounds\[1\]: expected finite"),
        ([(np.nan, 1)], ValueError, "expected finite"),
        ([(None, 1)], ValueError, "expected finite"),
        ([(0, 10**400)], ValueError, "expected finite"),
        ([], ValueError, "at least one"),
        ([(-1e308, 1e308)], ValueError, "overflows"),
        ((0, 1), ValueError, "pair"),
        ([(0, 1, 2)], ValueError, "pair"),
        ([("0", "1")], TypeError, "real numbers"),
        ({1: (0, 1)}, TypeError, "names"),
        (None, TypeError, "bounds"),
    ],
)
def test_bounds(bounds, error, message):
    with pytest.raises(error, match=message):
        Optimizer(bounds)


@pytest.mark.parametrize(
    "bounds", [np.array(BOX), Bounds([-6, -6], 6), dict(zip("ab", BOX, strict=True)), iter(BOX)]
)
def test_forms_of_bounds_agree(bounds):
    assert Optimizer(bounds, rng=0).ask(3).x.tolist() == Optimizer(BOX, rng=0).ask(3).x.tolist()


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"method": "r3ps"}, ValueError, "Did you mean 'r3pso'"),
        ({"method": None}, TypeError, "method"),
        ({"budget": 0}, ValueError, "budget: expected at least 1"),
        ({"budget": 2.5}, ValueError, "budget: expected a whole"),
        ({"budget": "9"}, TypeError, "budget"),
        ({"budget": 10**30}, ValueError, "budget: expected at most"),
        ({"population": 10**12}, ValueError, "population: .* GiB"),
        ({"gap": np.nan}, ValueError, "gap"),
        ({"maximize": "no"}, TypeError, "maximize"),
        ({"rng": -1}, ValueError, "rng"),
        ({"method": "r3pso", "options": {"inerta": 1}}, ValueError, "Did you mean 'inertia'"),
        ({"method": "r3pso", "options": {"wall": "wrap"}}, ValueError, "reflect"),
        ({"method": "r3pso", "options": {"social": -1}}, ValueError, r"options\['social'\]"),
        ({"method": "cognition", "options": {"social": 1}}, ValueError, "unknown"),
    ],
)
def test_settings(keywords, error, message):
    with pytest.raises(error, match=message):
        Optimizer(BOX, **keywords)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda o: o.tell([2, 3], [1.0]), ValueError, r"expected shape \(2,\).* got \(1,\)"),
        (lambda o: o.tell([2, 3], 1.0), ValueError, "values"),
        (lambda o: o.tell([2, 3], [[1.0, 2.0]]), ValueError, "values"),
        (lambda o: o.tell([2, 3], [1.0, [2.0]]), ValueError, "values"),
        (lambda o: o.tell([2, 3], ["1", "2"]), TypeError, "values"),
        (lambda o: o.tell([2, 3], [None, "2"]), TypeError, "values"),
        (lambda o: o.tell([2, 3], [1j, 2]), TypeError, "values"),
        (lambda o: o.tell([2, 99], [1, 2]), ValueError, "99 is unknown"),
        (lambda o: o.tell([2, 0], [1, 2]), ValueError, "0 is unknown"),
        (lambda o: o.tell([2, 1], [1, 2]), AlreadyToldError, "1 was already told"),
        (lambda o: o.tell([2, 3, 2], [1, 2, 3]), AlreadyToldError, "2 appears twice"),
        (lambda o: o.tell([2, 5], [1, 2]), ValueError, "5 was cancelled"),
        (lambda o: o.tell(o.pending.x, [1, 2, 3]), TypeError, "observe"),
        (lambda o: o.tell(2, 1.0, x=[0, np.nan]), ValueError, "finite"),
        (lambda o: o.tell(2, 1.0, x=[0, 60]), ValueError, "x1 = 60.0 is far outside"),
        (lambda o: o.tell([2, 3], [1, 2], x=[0, 0]), ValueError, r"x: expected shape \(2, 2\)"),
        (lambda o: o.cancel([2, 99]), ValueError, "99 is unknown"),
        (lambda o: o.observe([[0, 0, 0]], [1]), ValueError, "x: expected shape"),
        (lambda o: o.observe([[0, 0]], [1, 2]), ValueError, "values"),
        (lambda o: o.ask(-1), ValueError, "n: expected at least 0"),
        (lambda o: o.ask(True), TypeError, "n: expected a whole"),
        (lambda o: o.ask(10**14), ValueError, "n: .* GiB"),
        (lambda o: o.result(-1), ValueError, "radius"),
        (lambda o: o.run(None), TypeError, "fun"),
        (lambda o: o.run(himmelblau, workers=0), ValueError, "workers"),
        (lambda o: o.run(lambda x: x), ValueError, "fun's result"),
        (lambda o: o.run(pyniche.problems.get("vincent", 3)), ValueError, "3 variable"),
    ],
)
def test_a_rejected_call_changes_nothing(call, error, message):
    futures = []
    for offended in (True, False):
        optimizer = Optimizer(BOX, rng=0)
        optimizer.ask(5)
        optimizer.tell(1, 3.0)
        optimizer.cancel(5)
        if offended:
            with pytest.raises(error, match=message):
                call(optimizer)
        optimizer.tell([2, 3, 4], [1, 2, 3])
        futures.append(drive(optimizer, himmelblau, batches=4))
    np.testing.assert_array_equal(*futures)


@pytest.mark.parametrize(
    "values",
    [
        [1, None],
        (Fraction(1), 10**400),
        [Decimal(1), np.nan],
        np.array([[1], [np.inf]], np.float32),
        np.array([1.0, 0, np.nan, 0])[::2],
        np.array([1, np.nan], ">f8"),
        np.ma.array([1, -5], mask=[False, True]),
    ],
)
def test_forms_of_values(values):
    optimizer = Optimizer(BOX)
    optimizer.tell(optimizer.ask(2), values)
    assert (optimizer.result().fun, optimizer.result().nfail) == (1, 1)


def test_a_swarm_needs_a_way_to_end():
    with pytest.raises(ValueError, match="budget"):
        pyniche.minimize(himmelblau, BOX, "r3pso")


@pytest.mark.parametrize(
    "bounds", [[None] * 3_000_000, itertools.repeat(None)], ids=["list", "endless"]
)
def test_too_many_variables_are_refused_before_any_is_read(bounds):
    with pytest.raises(ValueError, match="expected at most 500"):
        Optimizer(bounds)
