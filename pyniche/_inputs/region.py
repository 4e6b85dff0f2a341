"""The part of the box that linear constraints leave, in the form in which it is searched.

Sums are written out, since a matrix product rounds differently from machine to machine.
"""

from typing import Any, NamedTuple

import numpy as np

from niche_core.box import Box
from niche_core.polytope import Polytope
from pyniche._inputs.checks import Flags, Floats
from pyniche._inputs.linear import Linear
from pyniche.errors import require

_ROUNDING = 1e-13  # of the sizes of a row's terms
_TIGHTENINGS = 4
_SOLVER_SECONDS = 10.0


class Region(NamedTuple):
    low: Floats  # the bounds, as far as the constraints let a variable reach them
    high: Floats
    polytope: Polytope


def region_of(linear: Linear, low: Floats, high: Floats, steps: Floats, log: Flags) -> Region:
    """Refuse constraints that no point can meet."""
    inside = _central_point(linear, low, high, steps) if linear.inside is None else linear.inside
    linear = _merged(linear)
    low, high = _tightened(linear, low, high, steps)
    dependent, weights, offsets = _solved(linear, low, high, steps, log)
    normals, limits = _faces(linear, dependent, weights, offsets, low, high, steps)
    polytope = Polytope(dependent, weights, offsets, normals, limits, inside)
    box = Box(low, high, steps, log, polytope=polytope)
    if not linear.are_met(box.points(box.units(inside[None]))).all():
        raise ValueError(
            "linear: these constraints leave no room between them; where they fix a sum, "
            "give it as an equality"
        )
    return Region(low, high, polytope)


def _central_point(linear: Linear, low: Floats, high: Floats, steps: Floats) -> Floats:
    """Chebyshev's centre. The unknowns are steps or shares of each range, and then the margin."""
    optimize: Any = require("scipy.optimize", "linear")
    unit = np.where(steps > 0, steps, np.where(high > low, high - low, 1))
    counts = np.where(steps > 0, np.rint((high - low) / unit), high > low)
    rows, start = linear.matrix * unit, (linear.matrix * low).sum(axis=1)
    sizes = np.abs(rows).max(axis=1)
    sizes[sizes == 0] = 1
    rows = np.r_[rows / sizes[:, None], np.eye(len(low))]
    lower = np.r_[(linear.low - start) / sizes, np.zeros(len(low))]
    upper = np.r_[(linear.high - start) / sizes, counts]
    margins = np.linalg.norm(rows * counts, axis=1) * (lower < upper)
    answer = optimize.milp(
        np.r_[np.zeros(len(low)), -1],
        integrality=np.r_[steps > 0, False],
        bounds=optimize.Bounds(0, np.r_[counts, 1]),
        constraints=[
            (np.c_[rows, -margins], lower, np.inf),
            (np.c_[rows, margins], -np.inf, upper),
        ],
        options={"mip_rel_gap": 0.5, "time_limit": _SOLVER_SECONDS},
    )
    if answer.x is None:
        whole = ", on the integers and steps," if steps.any() else ""
        verdict = "can meet" if answer.status == 2 else "could be found that meets"
        raise ValueError(f"linear: no point within the bounds{whole} {verdict} these constraints")
    shares = np.where(steps > 0, np.rint(answer.x[:-1]), answer.x[:-1])
    return np.asarray(np.clip(low + shares * unit, low, high))


def _merged(linear: Linear) -> Linear:
    """Make one row of those that limit the same sum, which may then be an equality."""
    firsts = linear.matrix[np.arange(len(linear.low)), (linear.matrix != 0).argmax(axis=1)]
    signs = np.where(firsts < 0, -1.0, 1.0)
    ends = np.sort([linear.low * signs, linear.high * signs], axis=0)
    matrix, place = np.unique(linear.matrix * signs[:, None] + 0.0, axis=0, return_inverse=True)
    low, high = np.full(len(matrix), -np.inf), np.full(len(matrix), np.inf)
    np.maximum.at(low, place.ravel(), ends[0])
    np.minimum.at(high, place.ravel(), ends[1])
    return Linear(matrix, low, high, np.zeros(len(matrix), np.int64))


def _tightened(linear: Linear, low: Floats, high: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Generous bounds must not leave the region as a speck in the box."""
    rows, limits = _one_sided(linear.matrix, linear.low, linear.high)
    first, last, unit = low, high, np.where(steps > 0, steps, 1)
    for _ in range(_TIGHTENINGS):
        least = np.minimum(rows * low, rows * high)
        room = np.maximum(limits - least.sum(axis=1), 0)[:, None]
        room = np.divide(room, abs(rows), out=np.full(rows.shape, np.inf), where=rows != 0)
        room = np.where(steps > 0, np.floor(room / unit + 1e-9) * unit, room)
        up, down = (np.where(is_held, room, np.inf) for is_held in (rows > 0, rows < 0))
        low, high = (
            np.maximum(low, high - down.min(axis=0, initial=np.inf)),
            np.minimum(high, low + up.min(axis=0, initial=np.inf)),
        )
        high = np.maximum(low, high)
    lattice = Box(first, last, steps, np.zeros(len(low), bool))
    ends = np.array([low, high])
    low, high = np.where(steps > 0, lattice.points(lattice.units(ends)), ends)
    return low, high


def _solved(
    linear: Linear, low: Floats, high: Floats, steps: Floats, log: Flags
) -> tuple[Any, Floats, Floats]:
    """Solve each equality for the variable that can best take up whatever the others leave."""
    is_equality, is_free = linear.low == linear.high, low < high
    rows = np.c_[linear.matrix, -linear.low][is_equality]
    pivots: dict[int, int] = {}
    for k, row in enumerate(rows):
        if not (sizes := abs(row[:-1]) * is_free).any():
            continue  # it follows from the others
        is_open = (sizes > 0) & (steps == 0)
        if (is_open & ~log).any():
            is_open &= ~log
        # Among whole variables, the one with the finest step is likeliest to hit a value.
        merit = sizes * (high - low) * is_open
        if not is_open.any():
            merit = np.divide(1, sizes * steps, out=np.zeros(len(sizes)), where=sizes > 0)
        pivot = pivots[k] = int(np.lexsort((high - low, merit))[-1])
        rows[k] /= row[pivot]
        for other in (*range(k), *range(k + 1, len(rows))):
            rows[other] = _difference(rows[other], rows[other, pivot] * rows[k])
    dependent, solved = np.array([*pivots.values()], np.intp), -rows[[*pivots]]
    solved[:, dependent] = 0
    return dependent, solved[:, :-1].copy(), solved[:, -1].copy()


def _faces(
    linear: Linear,
    dependent: Any,
    weights: Floats,
    offsets: Floats,
    low: Floats,
    high: Floats,
    steps: Floats,
) -> tuple[Floats, Floats]:
    """The inequalities and the bounds of dependent variables, but for those that cannot bind."""
    own = linear.take(linear.low < linear.high)
    rows, limits = _one_sided(own.matrix, own.low, own.high)
    # A sum of steps may land on its limit, and a dependent variable is clipped. All else keeps off.
    is_exact = ((rows == 0) | (steps > 0) | (low == high)).all(axis=1)
    walls = _one_sided(np.eye(len(low))[dependent], low[dependent], high[dependent])
    sides = np.r_[np.where(is_exact, 1, -1), np.ones(len(walls[1]))]
    rows, limits = np.r_[rows, walls[0]], np.r_[limits, walls[1]]
    slack = _ROUNDING * (abs(rows) * np.maximum(abs(low), abs(high))).sum(axis=1)
    for j, weight, offset in zip(dependent, weights, offsets, strict=True):
        shares, rows[:, j] = rows[:, j].copy(), 0
        rows, limits = _difference(rows, -shares[:, None] * weight), limits - shares * offset
    lengths = np.sqrt(((rows * (high - low)) ** 2).sum(axis=1))
    binds = (np.maximum(rows * low, rows * high).sum(axis=1) > limits + slack) & (lengths > 0)
    limits = limits + sides * slack
    return rows[binds] / lengths[binds, None], limits[binds] / lengths[binds]


def _one_sided(matrix: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return rows and limits such that rows @ x <= limits."""
    rows, limits = np.r_[matrix, -matrix], np.r_[high, -low]
    return rows[np.isfinite(limits)], limits[np.isfinite(limits)]


def _difference(one: Floats, other: Floats) -> Floats:
    """What cancels is exactly 0."""
    return np.where(abs(one - other) <= _ROUNDING * abs(one), 0, one - other)
