"""Estimate the share of the box that drains to a listed optimum.

The share of starts that lead to known optima would be that estimate, if starts were many and
random. They are few and chosen, so it is corrected by what the even samples say about the listed
basins. The weights come from `python benchmarks when_to_stop fit`.
"""

from collections import namedtuple

import numpy as np

from libc.math cimport INFINITY, exp, log, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.cube cimport Cube
from niche_core.geometry.kdtree cimport KDTree
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.store cimport EVEN, Store

Signs = namedtuple(
    "Signs",
    [
        "novelty",    # the log odds that the next start discovers an optimum
        "order",      # ... and that, of two samples around an optimum, the further is the higher
        "clearance",  # the furthest that a sample is from a lower landmark, over the diagonal
        "reach",      # the way of a discovering descent, over that from a sample to an optimum
        "hills",      # the share of those ways with a hill that only the searches have shown
        "closeness",  # of points to each other, which falls with the dimension
    ],
)
WEIGHTS = Signs(
    tuned.NOVELTY_WEIGHT, tuned.ORDER_WEIGHT, tuned.CLEARANCE_WEIGHT, tuned.REACH_WEIGHT,
    tuned.HILLS_WEIGHT, tuned.CLOSENESS_WEIGHT,
)


def estimate(Landscape landscape, listed):
    seen = signs(landscape, listed)
    if seen is None:  # as under an equality, which no sample meets
        has_finds = len(listed) and landscape.discovery.finds
        return 1 - landscape.discovery.novelty() if has_finds else 0.0
    log_odds = tuned.COVERAGE_BIAS + sum([weight * sign for weight, sign in zip(WEIGHTS, seen)])
    # However plain the samples look, it takes fruitless starts to be confident.
    share = min(1 / (1 + exp(-log_odds)), 1 - landscape.discovery.novelty() / 2)
    ways = _nearest(landscape.cube, _latest_samples(landscape.store)[0], listed)[1]
    return share * float(np.isfinite(ways).mean())  # the others have choices that are not listed


def signs(Landscape landscape, listed):
    """Return the `Signs` for the listed points, or None while there is nothing to judge by."""
    cdef Store store = landscape.store
    x, cost = _latest_samples(store)
    nearest, ways = _nearest(store.cube, x, listed)
    x, cost, nearest, ways = [column[np.isfinite(ways)] for column in (x, cost, nearest, ways)]
    if len(x) == 0:
        return None
    ends = listed[nearest]
    met = store.evaluations.met
    latest = [store.evaluations.column(name)[:met][-tuned.WITNESSES:] for name in ("unit", "cost")]
    hills = _share_with_hills(store.cube, x, cost, ends, latest[0], latest[1])
    is_further = (nearest[:, None] == nearest) & (ways[:, None] > ways)
    in_order = np.count_nonzero(is_further & (cost[:, None] > cost))
    return Signs(
        novelty=_log_odds(landscape.discovery.novelty()),
        order=_log_odds((in_order + 1) / (np.count_nonzero(is_further) + 2)),
        clearance=_most_clearance(store.landmarks, x, cost, ways) / sqrt(landscape.dim),
        reach=min(
            landscape.discovery.reach / max(ways.mean(), tuned.FINEST_STEP), tuned.MOST_REACH
        ),
        hills=hills - _share_with_hills(store.cube, x, cost, ends, x, cost),
        closeness=1 / sqrt(landscape.dim),
    )


cdef double _log_odds(double chance) noexcept:
    chance = min(max(chance, 1 - tuned.SUREST), tuned.SUREST)
    return log(chance / (1 - chance))


def _latest_samples(Store store):
    """Without those that failed or are infeasible, which drain nowhere."""
    _, x, cost, marks = store.landmark_rows()
    rows = np.flatnonzero((marks & <int>EVEN > 0) & (cost < INFEASIBLE))[-tuned.JUDGED_SAMPLES:]
    return x[rows], cost[rows]


def _nearest(Cube cube, const double[:, ::1] x, const double[:, ::1] listed):
    cdef Py_ssize_t i, row
    cdef Py_ssize_t[::1] nearest = np.zeros(x.shape[0], np.intp)
    cdef double[::1] least = np.full(x.shape[0], INFINITY)
    cdef double square
    for i in range(x.shape[0]):
        for row in range(listed.shape[0]):
            square = cube.separation2(&x[i, 0], &listed[row, 0])
            if square < least[i]:
                nearest[i], least[i] = row, square
    return np.asarray(nearest), np.sqrt(least)


cdef double _most_clearance(
    KDTree landmarks, const double[:, ::1] x, const double[::1] cost, const double[::1] ways
) noexcept:
    cdef Py_ssize_t i, row
    cdef double square, most = 0
    for i in range(x.shape[0]):
        square = ways[i] ** 2
        landmarks.nearest(&x[i, 0], 1, cost[i], square, &row, &square)
        most = max(most, square)
    return sqrt(most)


cdef double _share_with_hills(
    Cube cube, const double[:, ::1] x, const double[::1] cost, const double[:, ::1] ends,
    const double[:, ::1] witnesses, const double[::1] heights,
) noexcept:
    """Of the ways from x to `ends` with a witness in the ball that they span: one above x."""
    cdef Py_ssize_t i, j, k, witnessed = 0, hills = 0
    cdef double angle, side, highest
    for i in range(x.shape[0]):
        highest = -INFINITY
        for k in range(witnesses.shape[0]):
            if highest < heights[k] < INFEASIBLE:
                angle = 0
                for j in range(cube.movable):
                    side = cube.offset(j, x[i, j], witnesses[k, j])
                    angle += side * (side + cube.offset(j, ends[i, j], x[i, j]))
                if angle < 0 and cube.agree_from(cube.movable, &x[i, 0], &witnesses[k, 0]):
                    highest = heights[k]
        witnessed += highest > -INFINITY
        hills += highest > cost[i]
    return (hills + 0.5) / (witnessed + 1)
