"""Problems that tempt an optimizer to merge, miss or invent optima: how often each case holds."""

import itertools
from dataclasses import replace

import ioh
import numpy as np
from scipy.optimize import brentq, least_squares

import pyniche

import scorer
from problems import nist
from problems.cases import BOX, MINIMA, Cases, himmelblau
from scorer import is_exactly

case = CASES = Cases()
TIMES = np.linspace(0, 4, 25)


def is_solved(result, optima, within):
    return is_exactly(result, optima, within) and bool(result.converged.all())


@case
def generous_bounds(seed):
    """Himmelblau in ±1000, 5,000 evaluations: exactly four, converged"""
    result = pyniche.minimize(himmelblau, [(-1000, 1000)] * 2, budget=5000, rng=seed)
    return is_solved(result, MINIMA, 1e-3)


@case
def absurd_bounds(seed):
    """The same in ±100,000"""
    result = pyniche.minimize(himmelblau, [(-1e5, 1e5)] * 2, budget=5000, rng=seed)
    return is_solved(result, MINIMA, 1e-3)


def roots(where, bounds, seed):
    result = pyniche.minimize(lambda x: np.prod(x - where) ** 2, [bounds], budget=3000, rng=seed)
    return is_solved(result, np.c_[where], np.diff(where).min() / 100)


@case
def three_roots(seed):
    """((x − 1)(x − 2)(x − 3))² in ±500, 3,000 evaluations: exactly three, converged"""
    return roots([1, 2, 3], (-500, 500), seed)


@case
def close_roots(seed):
    """((x − 4)(x − 4.01))² in 0 to 10, 3,000 evaluations: exactly two, converged"""
    return roots([4, 4.01], (0, 10), seed)


@case
def closer_roots(seed):
    """The same with the roots 1e-5 of the box apart"""
    return roots([4, 4.0001], (0, 10), seed)


@case
def lagrange_points(seed, budget=4000, residuals=False):
    """The Lagrange points of the Earth and the Moon, 4,000 evaluations: exactly five, converged"""
    mass = 0.01215

    def force(z):
        earth, moon = z + mass, z + mass - 1
        return z - (1 - mass) * earth / abs(earth) ** 3 - mass * moon / abs(moon) ** 3

    points = [(brentq(force, *ends), 0) for ends in ((-2, -0.5), (0.5, 0.95), (1.05, 2))]
    points += [(0.5 - mass, side * 0.75**0.5) for side in (-1, 1)]

    def fun(x):
        pull = force(complex(*x))
        return [pull.real, pull.imag] if residuals else abs(pull) ** 2

    result = pyniche.minimize(fun, [(-2, 2)] * 2, budget=budget, residuals=residuals, rng=seed)
    return is_solved(result, points, 1e-4)


@case
def lagrange_points_unbudgeted(seed):
    """The same from residuals, without a budget"""
    return lagrange_points(seed, None, residuals=True)


@case
def twin_roots(seed):
    """Complex roots 0.1% of the box apart beside a distant one, 3,000 evaluations: all three"""
    rng = np.random.default_rng([seed, 1])
    twin = complex(*rng.uniform(0.2, 1.5, 2))
    roots = np.array([twin, twin + 0.004 * np.exp(2j * np.pi * rng.random()), -1 - 0.7j])

    def fun(x):
        value = np.prod(complex(*x) - roots)
        return [value.real, value.imag] if seed % 2 else abs(value) ** 2

    result = pyniche.minimize(fun, [(-2, 2)] * 2, budget=3000, residuals=bool(seed % 2), rng=seed)
    return is_solved(result, np.c_[roots.real, roots.imag], 1e-4)


@case
def branin(seed):
    """Branin's function without a budget: exactly three, and a coverage above 0.9"""

    def fun(x):
        valley = x[1] - 5.1 * (x[0] / 2 / np.pi) ** 2 + 5 * x[0] / np.pi - 6
        return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10

    result = pyniche.minimize(fun, [(-5, 10), (0, 15)], rng=seed)
    minima = [(-np.pi, 12.275), (np.pi, 2.275), (3 * np.pi, 2.475)]
    return is_solved(result, minima, 1e-3) and result.coverage > 0.9


@case
def shallow_wells(seed):
    """Four shallow wells in a steep 6-D bowl, `gap=inf`, 2,500 evaluations: exactly four"""

    def fun(x):
        return ((x[:2] ** 2 - 1) ** 2).sum() + 3 * (x[2:] ** 2 + x[2:] ** 4).sum()

    result = pyniche.minimize(fun, [(-5, 6)] * 6, gap=np.inf, budget=2500, rng=seed)
    return is_exactly(result, [(a, b, 0, 0, 0, 0) for a in (-1, 1) for b in (-1, 1)], 0.02)


@case
def idle_variables(seed, budget=10_000):
    """Himmelblau with two idle variables, 10,000 evaluations: exactly four, flat in those two"""
    result = pyniche.minimize(lambda x: himmelblau(x[:2]), BOX * 2, budget=budget, rng=seed)
    is_flat = (result.flat == [False, False, True, True]).all()
    return is_flat and is_solved(replace(result, xl=result.xl[:, :2]), MINIMA, 1e-4)


def noisy(curve, seed, deviation):
    return curve + np.random.default_rng([seed, 1]).normal(0, deviation, len(curve))


@case
def product_of_parameters(seed):
    """A fit of a·b·exp(−kt) without a budget: one row, flat in a and b, in 1,500 evaluations"""
    measured = noisy(3 * np.exp(-0.8 * TIMES), seed, 0.05)
    result = pyniche.least_squares(
        lambda x: x[0] * x[1] * np.exp(-x[2] * TIMES) - measured,
        {"a": (0, 10), "b": (0, 10), "k": (0, 5)},
        rng=seed,
    )
    is_named = "only a combination of a and b is determined" in result.message
    return is_named and result.flat.tolist() == [[True, True, False]] and result.nfev <= 1500


def like_terms(terms, truth, bounds, seed):
    """Each of four terms has a size and a time. No two rows may be copies of each other."""
    measured = noisy(terms(*np.transpose(truth)), seed, 1e-4)
    result = pyniche.least_squares(
        lambda x: terms(x[::2], x[1::2]) - measured,
        bounds * 4,
        log=[False, True] * 4,
        interchangeable=np.arange(8).reshape(4, 2),
        rng=seed,
    )
    best = least_squares(lambda x: terms(x[::2], x[1::2]) - measured, np.ravel(truth)).cost * 2
    is_once = np.isclose(result.funl, result.fun, rtol=1e-4).sum() == 1
    return is_once and result.fun < 1.001 * best and result.nfev <= 10_000


@case
def like_elements(seed):
    """A fit of four `interchangeable` RC elements without a budget: once, in 10,000 evaluations"""
    omega = np.geomspace(0.1, 1e6, 30)[:, None]

    def terms(resistances, times):
        impedance = (resistances / (1 + 1j * omega * times)).sum(axis=1)
        return np.concatenate([impedance.real, impedance.imag])

    return like_terms(
        terms, [(1, 1e-5), (2, 4e-4), (1.5, 0.01), (3, 0.5)], [(0, 10), (1e-7, 100)], seed
    )


@case
def like_decays(seed):
    """The same with four decays"""

    def terms(sizes, rates):
        return np.exp(-np.outer(TIMES, rates)) @ sizes

    return like_terms(terms, [(1, 0.1), (2, 0.8), (1.5, 3), (3, 10)], [(0, 10), (0.01, 30)], seed)


@case
def scale_from_start(seed):
    """A fit of a·exp(−kt) in 0 to 1e10 from (1, 1), 600 evaluations: the fit, converged"""
    measured = noisy(3 * np.exp(-0.8 * TIMES), seed, 0.05)

    def residuals(x):
        return x[0] * np.exp(-x[1] * TIMES) - measured

    result = pyniche.least_squares(residuals, [(0, 1e10)] * 2, x0=[1, 1], budget=600, rng=seed)
    is_fit = np.allclose(result.x, least_squares(residuals, [1, 1]).x, rtol=1e-4)
    # A decay that is over at once fits the first point alone, and is a true lesser optimum.
    lesser = result.funl[1:][result.converged[1:]]
    return is_fit and result.converged[0] and np.allclose(lesser, measured[1:] @ measured[1:])


@case
def start_that_means_zero(seed):
    """Himmelblau from (1e-9, 1e-9), which is no hint at the scale, 1,000 evaluations: four"""
    result = pyniche.minimize(himmelblau, BOX, x0=[1e-9, 1e-9], budget=1000, rng=seed)
    return is_solved(result, MINIMA, 1e-4)


@case
def weak_acid(seed):
    """A weak acid's equations, 1e-14 to 1 in size, 2,500 evaluations: only its root converged"""

    def residuals(x):
        h, a, ha, oh = x
        return [h * a - 1.8e-5 * ha, h * oh - 1e-14, a + ha - 0.01, h - a - oh]

    result = pyniche.least_squares(residuals, [(1e-14, 1)] * 4, log=True, budget=2500, rng=seed)
    is_root = np.allclose(result.x[[0, 3]], [4.1536e-4, 2.4076e-11], rtol=1e-4, atol=0)
    return is_root and np.flatnonzero(result.converged).tolist() == [0]


@case
def unlike_equations(seed):
    """Himmelblau's two equations, one 1e4 to 1e12 times the other, 600 evaluations: four roots"""
    size = 10 ** np.random.default_rng([seed, 1]).uniform(4, 12)

    def residuals(x):
        return [size * (x[0] ** 2 + x[1] - 11), x[0] + x[1] ** 2 - 7]

    return is_solved(pyniche.least_squares(residuals, BOX, budget=600, rng=seed), MINIMA, 1e-6)


def bbob(number, seed):
    problem = ioh.get_problem(number, 1 + seed % 15, 5)
    result = pyniche.minimize(problem, [(-5, 5)] * 5, budget=50_000, rng=seed, vectorized=True)
    return problem, result


@case
def bent_cigar(seed):
    """BBOB's bent cigar in 5-D, 50,000 evaluations: exactly one, converged"""
    problem, result = bbob(12, seed)
    return is_solved(result, [problem.optimum.x], 1e-3)


@case
def bennett5(seed):
    """NIST's Bennett5, 1,500 evaluations: exactly one row, converged only if it is the minimum"""
    fit = nist.load("Bennett5")
    result = pyniche.minimize(fit.sum_of_squares, fit.box(2, 2), budget=1500, rng=seed)
    is_minimum = np.allclose(result.x, fit.certified, rtol=1e-4)
    return len(result.xl) == 1 and (is_minimum or not result.converged[0])


@case
def staircase(seed):
    """BBOB's step ellipsoid in 5-D, 50,000 evaluations: no converged step beside a lower one"""
    problem, result = bbob(7, seed)
    rng = np.random.default_rng(seed)
    around = rng.normal(size=(3000, 5)) * np.geomspace(0.01, 0.3, 3000)[:, None]
    steps = zip(result.xl[result.converged], result.funl[result.converged], strict=True)
    return all(min(problem((x + around).clip(-5, 5))) > value - 1e-5 for x, value in steps)


@case
def cliff(seed):
    """Himmelblau, but 1e10 for x > 0, 2,000 evaluations: both minima, and no false flag"""
    result = pyniche.minimize(
        lambda x: 1e10 if x[0] > 0 else himmelblau(x), BOX, budget=2000, rng=seed
    )
    on_edge = [(0, y) for y in np.roots([4, 0, -26, -22]).real if 12 * y * y > 26]
    distances = scorer.distances([*MINIMA[1:3], *on_edge], result.xl).T
    is_true = distances.min(axis=1) < 0.01
    return is_true[result.converged].all() and (distances[result.converged, :2] < 1e-4).sum() == 2


def under_noise(deviation, seed, **keywords):
    """Search H + 1 with noise whose deviation is a function of the point and of the count."""
    rng, count = np.random.default_rng([seed, 1]), itertools.count()

    def fun(x):
        return himmelblau(x) + 1 + deviation(x, next(count)) * rng.normal()

    return pyniche.minimize(fun, BOX, budget=3000, rng=seed, **keywords)


def five_percent(x, count):
    return 0.05 * (himmelblau(x) + 1)


@case
def relative_noise(seed):
    """Himmelblau + 1 with noise of 5% of the value, 3,000 evaluations: exactly four, converged"""
    return is_solved(under_noise(five_percent, seed), MINIMA, 0.1)


@case
def declared_relative_noise(seed):
    """The same, declared as 0.05, which is right only at the minima"""
    return is_solved(under_noise(five_percent, seed, noise=0.05), MINIMA, 0.1)


@case
def noisy_half(seed):
    """Noise of 1 for x > 0 and of 0.001 elsewhere: exactly four, converged"""
    return is_solved(under_noise(lambda x, _: 1 if x[0] > 0 else 1e-3, seed), MINIMA, 0.2)


@case
def late_noise(seed):
    """Noise of 5% that begins after 50 to 1,500 evaluations: exactly four, converged"""
    begin = np.random.default_rng(seed).choice([50, 100, 200, 500, 1500])
    result = under_noise(lambda x, count: five_percent(x, count) * (count >= begin), seed)
    return is_solved(result, MINIMA, 0.1)


def with_glitch(when, value, seed):
    count = itertools.count(1)
    result = pyniche.minimize(
        lambda x: value if next(count) == when else himmelblau(x), BOX, budget=2000, rng=seed
    )
    return is_solved(result, MINIMA, 1e-4) and "noise" not in result.message


@case
def glitch(seed):
    """Himmelblau whose tenth reading is −50, 2,000 evaluations: exactly four, converged"""
    return with_glitch(10, -50, seed)


@case
def any_glitch(seed):
    """The same with any of the first 1,500 readings, and any value from −1e6 to 1e6"""
    rng = np.random.default_rng(seed)
    return with_glitch(int(1500 ** rng.random()), rng.choice([-1e6, -50, -0.1, 0, 5, 1e6]), seed)


@case
def needle(seed):
    """A real needle of −50 at the tenth point, 1e-7 of the box wide: it stays the best"""
    asked = []

    def fun(x):
        asked.append(x.copy())
        is_inside = len(asked) >= 10 and np.linalg.norm(x - asked[9]) < 1.2e-6
        return -50 if is_inside else himmelblau(x)

    result = pyniche.minimize(fun, BOX, budget=2000, rng=seed)
    return result.fun == -50 and len(result.xl) == 5


def bowl_cost(seed, cancelled=0.0, failing=0.0):
    """The evaluations that it takes to reach 1e-8 on a rotated 10-D bowl of condition 100."""
    rng = np.random.default_rng([seed, 1])
    centre, turn = rng.uniform(-3, 3, 10), np.linalg.qr(rng.normal(size=(10, 10)))[0]
    weights = np.geomspace(1, 100, 10)
    optimizer = pyniche.Optimizer([(-5, 5)] * 10, budget=20_000, rng=seed)
    while not optimizer.done:
        batch, luck = optimizer.ask(1), rng.random()
        value = weights @ (turn @ (batch.x[0] - centre)) ** 2
        if luck < cancelled:
            optimizer.cancel(batch)
        elif luck < failing:
            optimizer.tell(batch, None)
        else:
            optimizer.tell(batch, value)
            if value < 1e-8:
                break
    return optimizer.nfev


@case
def cancelled_points(seed):
    """A 10-D bowl to 1e-8, with 5% of the points cancelled: at most 1.4 times the clean cost"""
    return bowl_cost(seed, cancelled=0.05) <= 1.4 * bowl_cost(seed)


@case
def random_failures(seed):
    """The same with 5% failing at random"""
    return bowl_cost(seed, failing=0.05) <= 1.4 * bowl_cost(seed)


@case
def moved_point(seed):
    """Himmelblau with one of the first 200 points told far away, 1,000 evaluations: four to 1e-8"""
    optimizer, rng = pyniche.Optimizer(BOX, budget=1000, rng=seed), np.random.default_rng(seed)
    moved = rng.integers(200)
    while not optimizer.done:
        batch = optimizer.ask(1)
        x = rng.uniform(-6, 6, 2) if optimizer.nfev == moved else batch.x[0]
        optimizer.tell(batch, himmelblau(x), x=x)
    result = optimizer.result()
    return is_solved(result, MINIMA, 1e-4) and result.funl.max() < 1e-8


def main():
    CASES.report(__doc__)
