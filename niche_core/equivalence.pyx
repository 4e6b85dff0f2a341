"""One row for each solution. The rules for pairs are described in equivalence.pxd.

The rest applies them to tables of optima (optima.py), whose rows are best first.
"""

import numpy as np

from niche_core.geometry.species import species_seeds
from niche_core.optima import best_first

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uint8_t

from niche_core.geometry.cube cimport Cube
from niche_core.optima cimport FORECAST, LEVEL, MODELLED, PROVEN, RUGGED

# Larger distances merge more, true optima included.
cdef double SAME_POINT = 1e-5  # an unproven point this near to an optimum needs no test
cdef double SAME_RUGGED_POINT = 2e-3  # a fractal peak has lesser ones at every distance
cdef double SAME_VALLEY_POINT = 1e-4  # a sharp bend in a valley can pass for an optimum
cdef double SAME_ON_EQUALITY = 0.01  # for unproven ends, since no probe can tell
cdef double SAME_SAMPLE = 1e-4  # ... and for evaluations, or tracks, whatever lies between
cdef double SAME_UNWITNESSED = 0.02  # ... or where no sample lies between
cdef double SAME_UNFINISHED = 2e-3  # an unfinished point replaces worse ones this near
cdef double SAME_SLOPE = 0.05  # ... and is listed only this far from a better row
cdef double SAME_VALLEY = 0.5  # a dimension; a doubtful row this near to a better one is hidden
cdef double SAME_HEADING = 0.5  # of its step: a scout this near to a track is bound for it
cdef double SAME_ON_SURFACE = 2e-3  # descents on one regression end far closer


cdef Verdict judge_ends(double distance, Finding one, Finding other, Ground ground) noexcept nogil:
    cdef double within = SAME_POINT
    if ground.is_noisy:
        within = min(one.radius, other.radius)
    elif one.evidence == RUGGED or other.evidence == RUGGED:
        within = SAME_RUGGED_POINT
    elif ground.has_slopes:
        within = SAME_VALLEY_POINT
    elif one.evidence >= MODELLED and other.evidence >= MODELLED:
        within = min(one.radius + other.radius, SAME_RUGGED_POINT)
    if distance <= within:
        return SAME
    if not ground.has_equalities:
        return UNDECIDED
    if one.evidence == PROVEN == other.evidence:
        return APART
    return SAME if distance < SAME_ON_EQUALITY else APART


cdef double least_hill(double distance, Finding one, Finding other, Ground ground) noexcept nogil:
    if one.evidence == PROVEN == other.evidence:
        return max(one.precision, other.precision)
    if one.evidence == MODELLED or other.evidence == MODELLED:
        return 0  # a tie is far too coarse in generous bounds, and polishing compares again
    return ground.tie if distance < SAME_RUGGED_POINT else 0  # a flat top may ripple with rounding


cdef bint may_share_valley(
    Cube cube, const double* x, Finding finding, const double* point, const uint8_t* flat
) noexcept nogil:
    cdef Py_ssize_t axis
    cdef double square = 0
    cdef double within = SAME_UNFINISHED if finding.evidence < LEVEL else SAME_VALLEY_POINT
    x = cube.nearest_copy(x, point)
    for axis in range(cube.dim):
        if not flat[axis]:
            square += cube.offset(axis, x[axis], point[axis]) ** 2
    return sqrt(square) <= within + finding.radius


cdef bint is_at_optimum(double distance, double radius, bint is_noisy) noexcept nogil:
    return distance < radius if is_noisy else distance <= min(radius, SAME_POINT)


cdef Verdict judge_samples(double distance, Verdict seen) noexcept nogil:
    if distance <= SAME_SAMPLE or seen == UNDECIDED and distance < SAME_UNWITNESSED:
        return SAME
    return seen


cdef bint is_one_track(double distance, double frames, double stride) noexcept nogil:
    return distance < max(SAME_SAMPLE + frames, SAME_HEADING * stride)


def is_same_end(distances):
    """Which descents on a regression have ended at one optimum, by the distances between them."""
    return distances <= SAME_ON_SURFACE


def with_unfinished(Cube cube, table, row, double way, bint is_tied=False):
    """Add a row whose optimum may be `way` off, in place of the unproven ones within that way."""
    distance, way = cube.distances(table["x"], row["x"][0]), max(way, SAME_UNFINISHED)
    is_beaten = table["cost"][distance <= (way if is_tied else SAME_SLOPE)] <= row["cost"]
    if way >= SAME_SLOPE or is_beaten.any() or table["converged"][distance <= way].any():
        return table
    row["radius"] = way
    return best_first(table[distance > way], row)


def with_best(Cube cube, table, row):
    """Add the best evaluation. It keeps the evidence of an optimum that it only sharpens."""
    distance = cube.distances(table["x"], row["x"][0])
    is_replaced = (distance <= SAME_UNFINISHED) & ~table["converged"]
    if distance.min(initial=INFINITY) <= SAME_UNFINISHED:
        nearest, is_replaced[distance.argmin()] = table[distance.argmin()], True
        row["evidence"], row["radius"] = <int>FORECAST, SAME_UNFINISHED
        error = nearest["precision"] if nearest["evidence"] == PROVEN else 0
        is_same = distance.min() <= max(nearest["radius"], SAME_POINT)
        if is_same or nearest["cost"] - row["cost"][0] <= error:
            surest = table[is_replaced][table["evidence"][is_replaced].argmax()]
            for name in ("evidence", "radius", "precision", "valley", "flat", "converged"):
                row[name] = surest[name]
    return best_first(row, table[~is_replaced])


def stand_in(Cube cube, x, double radius, unit):
    """Return the row of the evaluation nearest to an optimum, if it is the same solution; or -1."""
    distance = np.nan_to_num(cube.distances(unit, x), nan=INFINITY)[::-1]
    is_near = distance.min(initial=INFINITY) <= max(2 * radius, SAME_UNFINISHED)
    return len(unit) - 1 - distance.argmin() if is_near else -1


def slopes_among(Cube cube, table, is_doubtful):
    """Return which of the doubtful rows may be slopes of a better row's valley."""
    cdef const double[:, :] x = table["x"]
    cdef uint8_t[::1] is_slope = np.zeros(len(table), np.uint8)
    cdef Py_ssize_t row, better
    for row in np.flatnonzero(is_doubtful):
        for better in range(row):
            if sqrt(cube.separation2(&x[row, 0], &x[better, 0])) < SAME_VALLEY * sqrt(cube.dim):
                is_slope[row] = True
                break
    return np.asarray(is_slope).view(bool)


def one_for_each_valley(table, is_presumed):
    """List one row of each flat valley, with the best evidence of them all.

    It is the best that is known to lie there, or else the best of the whole table.
    """
    for valley in np.unique(table["valley"][table["valley"] > 0]):
        rows = np.flatnonzero(table["valley"] == valley)
        chosen = rows[np.argmin(is_presumed[rows] & (rows > 0))]
        surest = table[rows[table["evidence"][rows].argmax()]]
        for name in ("evidence", "radius", "precision", "converged"):
            table[name][chosen] = surest[name]
        table["listed"][rows] = rows == chosen


def seeds_beyond(x, double radius, periods, is_label):
    """For a caller with a radius: the best points that lie further apart, in the caller's units."""
    if not (np.isfinite(periods).any() or is_label.any()):
        return species_seeds(x, radius)
    seeds = []
    for row, point in enumerate(x):
        ways = np.abs(x[seeds] - point)
        ways = np.minimum(ways, periods - ways)
        if (ways[:, is_label].any(axis=1) | (np.linalg.norm(ways, axis=1) > radius)).all():
            seeds.append(row)
    return np.array(seeds, np.intp)
