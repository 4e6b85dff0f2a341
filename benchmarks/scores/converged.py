"""What `converged` is worth: SciPy's solvers start from every converged row, and should stay put.

A row stays put if no solver finds a lower value more than 0.01% of the box away on some axis. The
solvers are `least_squares` where there are residuals, and otherwise L-BFGS-B with central
differences and Nelder–Mead, all with their tolerances at the limit of the arithmetic.

The flag must not be silent either. A known optimum is reached if a row lies within 0.01% of the
box from it, and it should then be converged.
"""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import ioh
import numpy as np
from scipy import optimize

import pyniche
from pyniche.problems.competition import map_on_cores

import scorer
from markdown_table import print_header, print_row
from problems import nist
from problems.tuning_set import BUILDERS
from seeds import parse_with_seeds

NEAR = 1e-4  # of the box
MOST_ROWS = 25  # checked in one run, drawn at random, so that no rugged problem drowns the others


@dataclass(frozen=True)
class Subject:
    fun: Callable[[np.ndarray], float]
    bounds: np.ndarray
    optima: np.ndarray
    budget: int
    gap: float | None = None
    residuals: Callable[[np.ndarray], np.ndarray] | None = None

    def solve(self, seed):
        return pyniche.minimize(self.fun, self.bounds, budget=self.budget, gap=self.gap, rng=seed)

    def stays_put(self, x):
        low, width = self.bounds[:, 0], np.ptp(self.bounds, axis=1)
        start, value = ((x - low) / width).clip(0, 1), self.fun(x)
        with warnings.catch_warnings(action="ignore"):
            return not any(
                np.abs(end - start).max() > NEAR
                and self.fun(low + end * width) < value - 1e-11 * abs(value)
                for end in self._ends(lambda unit: low + unit * width, start)
            )

    def _ends(self, point, start):
        if self.residuals:
            limits = {"xtol": 1e-15, "ftol": 1e-15, "gtol": None, "max_nfev": 2000}
            residuals = lambda unit: self.residuals(point(unit))  # noqa: E731
            yield optimize.least_squares(residuals, start, "3-point", (0, 1), **limits).x
            return
        simplex = np.r_[[start], start + np.diag(np.where(start < 0.5, NEAR, -NEAR) / 10)]
        for method, jac, options in (
            ("L-BFGS-B", "3-point", {"ftol": 0, "gtol": 0, "finite_diff_rel_step": 1e-7}),
            ("Nelder-Mead", None, {"initial_simplex": simplex, "xatol": 1e-10, "fatol": np.inf}),
        ):
            yield optimize.minimize(
                lambda unit: self.fun(point(unit)),
                start,
                method=method,
                jac=jac,
                bounds=[(0, 1)] * len(start),
                options=options | {"maxiter": 400 * len(start)},
            ).x

    def flags_of_reached(self, result):
        is_near = scorer.distances(self.optima, result.xl, self.bounds) < NEAR
        return [result.converged[near].any() for near in is_near if near.any()]


def nist_fit(name, rng):
    fit = nist.load(name)
    dim = len(fit.certified)
    bounds = fit.box(*rng.uniform(1.5, 4, (2, dim)))
    return Subject(fit.sum_of_squares, bounds, fit.certified[None], 500 * dim, None, fit.residuals)


def bbob(member, rng):
    number, dim = member
    problem = ioh.get_problem(number, int(rng.integers(1, 100)), dim)
    optimum = np.array([problem.optimum.x])
    return Subject(problem, np.array([(-5.0, 5.0)] * dim), optimum, 4000 * dim)


def real_problem(index, rng):
    case = BUILDERS[index](rng)
    return Subject(case.fun, case.bounds, case.optima, case.budget, case.gap)


SUITES = {
    "NIST's 27 fits, 500·d evaluations": (nist_fit, list(nist.MODELS)),
    "BBOB in 2, 5 and 10 dimensions, 4,000·d": (
        bbob,
        [(number, dim) for number in range(1, 25) for dim in (2, 5, 10)],
    ),
    "The real problems": (real_problem, range(len(BUILDERS))),
}


def trial(task):
    """Return the rows checked, those that stay put, the optima reached, and those flagged."""
    build, member, seed = task
    rng = np.random.default_rng([seed, 3])
    subject = build(member, rng)
    result = subject.solve(seed)
    rows = rng.permutation(result.xl[result.converged])[:MOST_ROWS]
    flags = subject.flags_of_reached(result)
    return len(rows), sum(map(subject.stays_put, rows)), len(flags), sum(flags)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--misses", action="store_true", help="also name the problems that miss")
    arguments = parse_with_seeds(parser, runs=5)
    seeds = arguments.seeds
    print_header("Problems", "Converged rows that stay put", "Reached optima that are converged")
    for title, (build, members) in SUITES.items():
        counts = map_on_cores(trial, [(build, each, seed) for each in members for seed in seeds])
        counts = np.reshape(counts, (len(members), len(seeds), 4)).sum(axis=1)
        checked, stayed, reached, flagged = counts.sum(axis=0)
        print_row(
            title,
            f"{stayed} of {checked}, {stayed / checked:.1%}",
            f"{flagged} of {reached}, {flagged / reached:.1%}",
        )
        for member, row in zip(members, counts, strict=True):
            if arguments.misses and (row[1] < row[0] or row[3] < row[2]):
                print("  {}: {} of {} stay, {} of {} flagged".format(member, *row[[1, 0, 3, 2]]))
