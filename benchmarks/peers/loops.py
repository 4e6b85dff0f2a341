"""What a user would write instead: short loops around other libraries.

Each works in the unit cube, and returns the best point of every search, that of the one cut off by
the budget too. Each stops a search at no more than half the distance that counts as a find.
"""

import contextlib
import itertools
import math
import multiprocessing
from functools import partial

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist
from scipy.stats import qmc

XTOL = 2e-4


class BudgetSpentError(Exception):
    pass


def multistart(local_search, fun, bounds, budget, seed, score=float):
    low, width = bounds[:, 0], np.ptp(bounds, axis=1)
    ends, spent = [], 0
    for start in qmc.Sobol(len(low), rng=seed).random(2048):
        seen = []

        def counted(unit, seen=seen, left=budget - spent):
            if len(seen) >= left:
                raise BudgetSpentError
            answer = fun(low + unit * width)
            seen.append((np.nan_to_num(score(answer), nan=np.inf), tuple(unit)))
            return answer

        with contextlib.suppress(BudgetSpentError, ValueError), np.errstate(all="ignore"):
            local_search(counted, start)
        if not seen:
            break
        spent += len(seen)
        ends.append(low + np.array(min(seen)[1]) * width)
    return np.array(ends)


def bobyqa(fun, bounds, budget, seed, xtol=XTOL):
    import nlopt

    def search(counted, start):
        solver = nlopt.opt(nlopt.LN_BOBYQA, len(start))
        solver.set_lower_bounds(0)
        solver.set_upper_bounds(1)
        solver.set_xtol_abs(xtol)
        solver.set_initial_step(0.1)
        solver.set_min_objective(lambda unit, _: counted(unit))
        with contextlib.suppress(SystemError, nlopt.RoundoffLimited):  # NLopt may wrap our error
            solver.optimize(start)

    return multistart(search, fun, bounds, budget, seed)


def nelder_mead(fun, bounds, budget, seed, xtol=XTOL):
    """With Gao and Han's coefficients, and a first simplex as wide as BOBYQA's first step."""

    def search(counted, start):
        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, 0.1, -0.1))])
        options = {"initial_simplex": simplex, "xatol": xtol, "fatol": np.inf}
        options |= {"adaptive": len(start) > 1, "maxfev": budget}
        optimize.minimize(
            counted, start, method="Nelder-Mead", bounds=[(0, 1)] * len(start), options=options
        )

    return multistart(search, fun, bounds, budget, seed)


def least_squares(residuals, bounds, budget, seed, xtol=XTOL):
    def search(counted, start):
        optimize.least_squares(counted, start, bounds=(0, 1), xtol=xtol)

    return multistart(search, residuals, bounds, budget, seed, lambda r: r @ r)


def l_bfgs_b(fun_and_gradient, bounds, budget, seed):
    width = np.ptp(bounds, axis=1)

    def search(counted, start):
        def scaled(unit):
            value, gradient = counted(unit)
            return value, gradient * width

        _descend(scaled, start, jac=True)

    return multistart(search, fun_and_gradient, bounds, budget, seed, lambda pair: pair[0])


def on_differences(method, fun, bounds, budget, seed, xtol=XTOL):
    """SciPy's tolerances depend on the units of the values, so only a short step ends a search.

    The steps and the tolerances are the best of several on the tuning set.
    """
    keywords = {
        "L-BFGS-B": {"options": {"ftol": 0, "gtol": 0, "eps": 1e-7}, "xtol": xtol},
        "SLSQP": {"options": {"ftol": 1e-14, "maxiter": 1000}, "xtol": xtol / 10},
    }[method]
    return multistart(partial(_descend, method=method, **keywords), fun, bounds, budget, seed)


def _descend(fun, start, xtol=XTOL, **keywords):
    """SciPy has no tolerance on the position here, so a callback stops it at a short step."""
    last = start.copy()

    def stop_when_close(unit):
        if np.linalg.norm(unit - last) < xtol:
            raise StopIteration
        last[:] = unit

    optimize.minimize(
        fun, start, bounds=[(0, 1)] * len(start), callback=stop_when_close, **keywords
    )


def newton_in_rounds(fun, bounds, budget, rounds, seed):
    """Newton searches side by side. Each round, each spends a whole stencil on its trial point."""
    low, width, dim = bounds[:, 0], np.ptp(bounds, axis=1), len(bounds)
    eye, pairs = np.eye(dim), list(itertools.combinations_with_replacement(range(dim), 2))
    stencil = np.array([0 * eye[0], *eye, *-eye, *(eye[i] + eye[j] for i, j in pairs if i < j)])
    products = np.array([stencil[:, i] * stencil[:, j] for i, j in pairs]).T
    solve = np.linalg.pinv(np.c_[np.ones(len(stencil)), stencil, products])

    def values(points):
        return np.array([fun(low + unit * width) for unit in points])

    def newton_step(costs):
        terms, hessian = solve @ costs, np.zeros((dim, dim))
        hessian[tuple(zip(*pairs, strict=True))] = terms[dim + 1 :] / 1e-10
        curvature, axes = np.linalg.eigh(hessian + hessian.T)
        return -axes @ (axes.T @ terms[1 : dim + 1] / 1e-5 / (abs(curvature) + 1e-300))

    samples = qmc.LatinHypercube(dim, rng=seed).random(budget // rounds)
    sampled = values(samples)
    apart = np.linalg.norm(samples[:, None] - samples, axis=2)
    to_better = np.where(sampled < sampled[:, None], apart, np.inf).min(axis=1)
    starts = itertools.cycle(samples[np.argsort(-to_better)])

    def fresh():
        return {"trial": next(starts), "cost": np.inf, "radius": 0.2}

    searches, ends = [fresh() for _ in range(max(1, len(samples) // len(stencil)))], []
    for _ in range(rounds - 1):
        for slot, s in enumerate(searches):
            costs = values(s["trial"] + 1e-5 * stencil)
            if costs[0] < s["cost"]:
                s.update(x=s["trial"], cost=costs[0], radius=1.5 * s["radius"])
                s["step"] = newton_step(costs)
            else:
                s["radius"] = min(s["radius"], np.linalg.norm(s["step"])) / 3
            length = np.linalg.norm(s["step"])
            s["trial"] = np.clip(s["x"] + s["step"] * min(1, s["radius"] / (length + 1e-300)), 0, 1)
            is_known = any(np.linalg.norm(s["trial"] - end) < 0.005 for end in ends)
            if is_known or min(length, s["radius"]) < 5e-4:
                ends += [] if is_known else [s["x"]]
                searches[slot] = fresh()
    return low + np.array(ends + [s["x"] for s in searches if "x" in s]) * width


def regression(fun, bounds, budget, noise, seed, rounds=6):
    """Map the box with half the readings; spend the rest around the minima of one regression."""
    rng, dim = np.random.default_rng(seed), len(bounds)
    low, width = bounds[:, 0], np.ptp(bounds, axis=1)
    unit = qmc.LatinHypercube(dim, optimization="random-cd", rng=seed).random(budget // 2)
    values = [fun(low + each * width) for each in unit]
    for batch in np.array_split(np.arange(budget - len(unit)), rounds):
        centres = np.resize(_regression_minima(unit, np.array(values), noise), (len(batch), dim))
        unit = np.r_[unit, np.clip(rng.normal(centres, 0.06), 0, 1)]
        values += [fun(low + each * width) for each in unit[len(values) :]]
    return low + _regression_minima(unit, np.array(values), noise) * width


def _regression_minima(unit, values, noise):
    """Of a Gaussian process, whose length and size are the likeliest on a grid."""
    squares, centred, fits = cdist(unit, unit, "sqeuclidean"), values - values.mean(), []
    for length, size in itertools.product((0.15, 0.25, 0.4, 0.7, 1.2, 2), (1, 16, 256)):
        kernel = size * values.var() * (np.exp(-squares / length**2) + 1e-10 * np.eye(len(unit)))
        factor = linalg.cholesky(kernel + noise**2 * np.eye(len(unit)))
        alpha = linalg.cho_solve((factor, False), centred)
        surprise = centred @ alpha + 2 * np.log(factor.diagonal()).sum()
        fits.append((surprise, length, size * values.var() * alpha))
    _, length, alpha = min(fits, key=lambda fit: fit[0])

    def surface(x):
        pulls = alpha * np.exp(-np.square(unit - x).sum(axis=1) / length**2)
        return pulls.sum(), pulls @ (unit - x) * 2 / length**2

    levels = np.exp(-squares / length**2) @ alpha
    to_better = np.where(levels < levels[:, None], squares, np.inf).min(axis=1)
    box = [(0, 1)] * unit.shape[1]
    ends = [
        optimize.minimize(surface, x, jac=True, bounds=box)
        for x in unit[np.argsort(-to_better)[:12]]
    ]
    minima = []
    for end in sorted(ends, key=lambda end: end.fun):
        is_low = not minima or end.fun < np.median(levels)
        if is_low and all(np.linalg.norm(end.x - x) > 0.03 for x in minima):
            minima.append(end.x)
    return np.array(minima)


class Recorded:
    """`fun` on the unit cube, which keeps its calls and raises after `budget` of them."""

    def __init__(self, fun, bounds, budget, score=float):
        self.fun, self.budget, self.score = fun, budget, score
        self.low, self.width = bounds[:, 0], np.ptp(bounds, axis=1)
        self.box, self.calls = (np.zeros(len(bounds)), np.ones(len(bounds))), []

    def __call__(self, unit):
        if len(self.calls) == self.budget:
            raise BudgetSpentError
        answer = self.fun(x := self.low + np.clip(unit, 0, 1) * self.width)
        self.calls.append((np.nan_to_num(self.score(answer), nan=np.inf), x))
        return answer

    def points(self):
        return np.array([x for _, x in sorted(self.calls, key=lambda call: call[0])])


def aposmm(fun, bounds, budget, seed):
    """libEnsemble's APOSMM with BOBYQA, in the best of seven settings. It lists every point."""
    from libensemble.gen_funcs.persistent_aposmm import aposmm as generate

    recorded, dim = Recorded(fun, bounds, budget), len(bounds)
    user = {
        "lb": recorded.box[0],
        "ub": recorded.box[1],
        "localopt_method": "LN_BOBYQA",
        "xtol_abs": XTOL,
        "max_active_runs": 1,
        "initial_sample_size": max(2 * dim, budget // 5),
        "sample_points": qmc.Sobol(dim, rng=seed).random_base2(math.ceil(math.log2(budget))),
        "rk_const": 0.5 * (5 * math.gamma(1 + dim / 2)) ** (1 / dim) / math.sqrt(math.pi),
        "dist_to_bound_multiple": 0.5,
        "mu": 1e-3,
        "standalone": {"eval_max": budget, "obj_and_grad_func": lambda unit: (recorded(unit), 0)},
    }
    fields = [("x", float, dim), ("x_on_cube", float, dim), ("sim_id", int)]
    fields += [("local_min", bool), ("local_pt", bool)]
    state = {"nworkers": 2, "rand_stream": np.random.default_rng(seed)}
    with contextlib.suppress(BudgetSpentError):
        generate([], state, {"user": user, "out": fields}, {"comm": None})
    for child in multiprocessing.active_children():  # the local search that was cut off
        child.terminate()
    return recorded.points()


def dfo_ls(residuals, bounds, budget, seed):
    """DFO-LS from Sobol points. It lists every point."""
    import dfols

    np.random.seed(seed)  # noqa: NPY002, since it draws from NumPy's global state
    recorded = Recorded(residuals, bounds, budget, lambda r: r @ r)
    keywords = {"bounds": recorded.box, "maxfun": budget + 1, "rhobeg": 0.1, "rhoend": 1e-4}
    keywords |= {"do_logging": False, "user_params": {"model.abs_tol": 1e-20}}
    with contextlib.suppress(BudgetSpentError), np.errstate(all="ignore"):
        for start in qmc.Sobol(len(bounds), rng=seed).random(1024):
            with contextlib.suppress(ValueError, np.linalg.LinAlgError):
                dfols.solve(recorded, start, **keywords)
    return recorded.points()
