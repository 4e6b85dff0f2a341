"""Score sets of points against a problem's known optima.

Wherever points are expected, a `Result` stands for its `xl`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from niche_core.geometry.species import species_seeds
from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche._inputs.space import Space
from pyniche.errors import unknown
from pyniche.optimizer import Optimizer
from pyniche.problems import Problem
from pyniche.result import Result

__all__ = [
    "Score",
    "accuracy",
    "diversity",
    "evaluations_to_find_all",
    "peak_ratio",
    "score",
    "success_rate",
]

Rule: TypeAlias = Literal["seeds", "known", "distance"]
_RULES = ("seeds", "known", "distance")


@dataclass(frozen=True)
class Score:
    """Optima `found`, of those `known`, among the points `reported`."""

    found: int
    known: int
    reported: int

    @property
    def peak_ratio(self) -> float:
        return self.found / self.known

    @property
    def precision(self) -> float:
        return self.found / self.reported if self.reported else 0.0

    @property
    def f1(self) -> float:
        """The harmonic mean of peak ratio and precision."""
        return 2 * self.found / (self.known + self.reported)

    @property
    def success(self) -> bool:
        return self.found == self.known


def score(
    problem: Problem, x: Any, epsilon: float, *, rule: Rule = "seeds", radius: float | None = None
) -> Score:
    """Count the global optima among points.

    Parameters
    ----------
    problem : Problem
    x : array_like, shape (n, d)
    epsilon : float
        The accuracy.
    rule : {"seeds", "known", "distance"}
        ``seeds``: species seeds within `epsilon` of the optimum value (Li 2010; CEC 2013).
        ``known``: known optima with such a point within `radius` (Cheng 2015, Algorithm 2).
        ``distance``: known optima with any point within `epsilon` of their position.
    radius : float, optional
        By default the problem's.
    """
    x = _points(problem, x)
    epsilon = checks.number("epsilon", epsilon)
    radius = problem.radius if radius is None else checks.number("radius", radius)
    if rule not in _RULES:
        raise unknown("rule", rule, _RULES)
    known = len(problem.optima)
    if rule == "distance":
        return Score(int((_nearest(problem.optima, x)[1] <= epsilon).sum()), known, len(x))
    shortfall = (problem.optimum_value - problem(x)) * (1 if problem.maximize else -1)
    order = np.argsort(shortfall, kind="stable")
    good = x[order[np.abs(shortfall[order]) <= epsilon]]
    if rule == "seeds":
        return Score(min(len(species_seeds(good, radius)), known), known, len(x))
    optimum, distance = _nearest(good, problem.optima)
    return Score(len(np.unique(optimum[distance < radius])), known, len(x))


def peak_ratio(problem: Problem, runs: Iterable[Any], epsilon: float, **keywords: Any) -> float:
    """The mean share of the optima found, over the point sets of several runs. See `score`."""
    return _mean([score(problem, x, epsilon, **keywords).peak_ratio for x in runs])


def success_rate(problem: Problem, runs: Iterable[Any], epsilon: float, **keywords: Any) -> float:
    """The share of runs that found every optimum. See `score`."""
    return _mean([score(problem, x, epsilon, **keywords).success for x in runs])


def accuracy(problem: Problem, x: Any) -> float:
    """The mean gap in value between each optimum and its nearest point (Liu 2012, eq. 22)."""
    x = _points(problem, x)
    if len(x) == 0:
        return np.inf
    nearest = x[_nearest(problem.optima, x)[0]]
    return float(np.abs(problem(nearest) - problem(problem.optima)).mean())


def evaluations_to_find_all(
    problem: Problem, optimizer: Optimizer, epsilon: float, *, hold: int = 0, **keywords: Any
) -> int | None:
    """Run `optimizer` until it has all the optima at once; None if its budget ends first.

    With `hold`, it must keep them for that many further batches (Bird 2006 uses 10), which are not
    counted. A swarm is judged on its memories, another method on its result. See `score`.
    """
    hold = checks.whole("hold", hold)
    counts: list[int] = []  # at each batch of the present unbroken streak

    def has_held(optimizer: Optimizer) -> bool:
        if score(problem, memories(optimizer), epsilon, **keywords).success:
            counts.append(optimizer.nfev)
        else:
            counts.clear()
        return len(counts) > hold

    optimizer.run(problem, callback=has_held, progress=False)
    return counts[0] if len(counts) > hold else None


def diversity(x: Any, bounds: Any) -> float:
    """The mean distance of points from their centroid, over the diagonal of the box."""
    space = Space(bounds)
    x = checks.points(x.xl if isinstance(x, Result) else x, space.dim)
    diagonal = np.linalg.norm(space.high - space.low)
    if len(x) == 0 or diagonal == 0:
        return 0.0
    return float(np.linalg.norm(x - x.mean(axis=0), axis=1).mean() / diagonal)


def memories(optimizer: Optimizer) -> Floats:
    swarm = getattr(optimizer, "swarm", None)
    return optimizer.result().xl if swarm is None else swarm.best_x[~np.isnan(swarm.best_fun)]


def _points(problem: Problem, x: Any) -> Floats:
    return checks.points(x.xl if isinstance(x, Result) else x, problem.dim)


def _nearest(points: Floats, among: Floats) -> tuple[Any, Floats]:
    """Find the nearest row of `among` to each point, and its distance, in bounded memory."""
    index, distance = np.zeros(len(points), np.intp), np.full(len(points), np.inf)
    step = max(1, 2**20 // max(among.size, 1))
    for start in range(0, len(points) if len(among) else 0, step):
        rows = slice(start, start + step)
        squares = np.square(points[rows, None] - among).sum(axis=2)
        index[rows], distance[rows] = squares.argmin(axis=1), np.sqrt(squares.min(axis=1))
    return index, distance


def _mean(scores: list[Any]) -> float:
    if not scores:
        raise ValueError("runs: expected at least one run, got none")
    return float(np.mean(scores))
