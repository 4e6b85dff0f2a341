"""What each field would run on a problem of field_problem.py.

A peer restarts in the unit cube, pays for its finite differences, and lists the best point of each
search.
"""

import contextlib
import warnings

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from peers import loops
from peers.loops import BudgetSpentError

FAILED = 1e3  # the residual that a peer sees where the simulator fails


class HopelessError(Exception):
    pass


class Counted:
    """A problem in the unit cube, which keeps the best point of each search at some budgets."""

    def __init__(self, problem, budgets):
        self.problem, self.budgets = problem, budgets
        self.count, self.ends, self.listed = 0, [], {}
        self.bounds = optimize.Bounds(
            *np.where(problem.is_periodic, [[-np.inf], [np.inf]], [[0], [1]])
        )

    def restart(self, wanted=np.inf):
        """Begin a search, which is left once its pace cannot bring it down to `wanted`."""
        self.ends.append((np.inf, None))
        self.wanted, self.trail = wanted, []

    def value(self, u):
        x = self.problem.from_unit(u)
        return self._note(x, self.problem.fun(x))

    def residuals(self, u):
        x = self.problem.from_unit(u)
        residuals = np.nan_to_num(self.problem.residuals(x), nan=FAILED)
        self._note(x, residuals @ residuals)
        return residuals

    def _note(self, x, value):
        if value < self.ends[-1][0]:
            self.ends[-1] = float(value), x.tolist()
        self.count += 1
        if self.count in self.budgets:
            self.listed[self.count] = [end for end in self.ends if end[1]]
            if self.count == max(self.budgets):
                raise BudgetSpentError
        self.trail.append(self.ends[-1][0])
        window = 4 * (len(x) + 1)
        if (
            len(self.trail) > window
            and self.trail[-1] - 5 * (self.trail[-window] - self.trail[-1]) > self.wanted
        ):
            raise HopelessError
        return value


def trf(f, start, rng):
    optimize.least_squares(f.residuals, start, bounds=f.bounds, ftol=1e-6, max_nfev=100)


def lbfgsb(f, start, rng):
    optimize.minimize(f.value, start, method="L-BFGS-B", bounds=f.bounds, options={"ftol": 1e-7})


def slsqp(f, start, rng):
    optimize.minimize(
        f.value, start, method="SLSQP", bounds=f.bounds, options={"ftol": 1e-4, "maxiter": 200}
    )


def de(f, start, rng):
    optimize.differential_evolution(f.value, [(0, 1)] * len(start), rng=rng, polish=False)


def cma(f, start, rng):
    from cma import CMAEvolutionStrategy

    options = {"bounds": [0, 1], "tolfun": 1e-3, "verbose": -9, "seed": int(rng.integers(1, 2**31))}
    CMAEvolutionStrategy(start, 0.2, options).optimize(f.value)


def multistart(search):
    def run(f, rng):
        starts = qmc.Sobol(f.problem.dimension, rng=rng)
        while True:
            f.restart()
            search(f, starts.random()[0], rng)

    return run


def hopping(f, rng):
    """Basin hopping: three starts in five are a good end with about three variables redrawn."""
    problem, dim, ends = f.problem, f.problem.dimension, []
    while True:
        start = rng.random(dim)
        if len(ends) >= 3 and rng.random() > 0.4:
            kept = rng.permutation(dim)[rng.geometric(min(1, 3 / dim)) :]
            start[kept] = problem.to_unit(ends[min(rng.geometric(0.3), len(ends)) - 1][1])[kept]
        f.restart(ends[0][0] + problem.gap if ends else np.inf)
        with contextlib.suppress(HopelessError):
            (trf if problem.residuals else slsqp)(f, start.clip(1e-9, 1 - 1e-9), rng)
        if f.ends[-1][1] and all(
            abs(f.ends[-1][0] - value) > 1e-3 * problem.gap for value, _ in ends
        ):
            ends = sorted([*ends, f.ends[-1]])


PEERS = {search.__name__: multistart(search) for search in (trf, lbfgsb, slsqp, de, cma)} | {
    "hopping": hopping
}


def run_library(problem, library, budget, seed):
    """These list every point, so those that are good enough to count are handed on."""
    ceiling, rows = problem.reference[0]["value"] + problem.gap + problem.slack, []

    def noted(u, value):
        if value <= ceiling:
            rows.append((value, problem.from_unit(u)))

    def value(u):
        noted(u, cost := np.nan_to_num(problem.fun(problem.from_unit(u)), nan=FAILED**3))
        return cost

    def residuals(u):
        misses = np.nan_to_num(problem.residuals(problem.from_unit(u)), nan=FAILED)
        noted(u, misses @ misses)
        return misses

    cube = np.tile([0.0, 1.0], (problem.dimension, 1))
    getattr(loops, library)(residuals if library == "dfo_ls" else value, cube, budget, seed)
    return rows


def run_peer(problem, peer, budgets, seed):
    """Return the rows at each budget. A loop does not plan for one, so one run serves for all."""
    with warnings.catch_warnings(action="ignore"):
        if peer not in PEERS:
            return [run_library(problem, peer, budget, seed) for budget in budgets]
        f = Counted(problem, budgets)
        with contextlib.suppress(BudgetSpentError):
            PEERS[peer](f, np.random.default_rng(seed))
    return [f.listed[budget] for budget in budgets]
