"""Which optima share a flat valley. The contract is in valleys.pxd."""

import numpy as np

from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.equivalence cimport may_share_valley
from niche_core.methods.auto.local.start cimport PLATEAU, REFUTED, SHARP, SOFT
from niche_core.methods.auto.scales cimport least_rise
from niche_core.optima cimport IDLE, LEVEL


cdef double tie(Archive archive, Py_ssize_t row) noexcept nogil:
    cdef double precision = tuned.VALLEY_PRECISIONS * archive.precision[row]
    precision = 0 if archive.bottom[row] == PLATEAU else min(precision, archive.scales.tie())
    return precision + least_rise(archive.tree.cost[row], 0) + archive.scales.cost_error


cdef Py_ssize_t nearest(
    Archive archive, const double* x, double cost, Finding finding, int64_t own
) noexcept nogil:
    cdef Py_ssize_t row, chosen = -1
    cdef double square, least = INFINITY, slack = archive.scales.tie()
    if finding.evidence < LEVEL:  # its cost has yet to settle
        slack += finding.precision + tuned.FORECAST_SLACK * (cost - archive.scales.best)
    for row in range(archive.tree.size if archive.valleys else 0):
        if archive.valley[row] in (0, own) or archive.is_presumed[row]:
            continue
        if not -archive.scales.tie() <= cost - archive.tree.cost[row] + tie(archive, row):
            continue
        if cost - archive.tree.cost[row] > slack + tie(archive, row):
            continue
        square = archive.cube.separation2(x, &archive.tree.x[row, 0])
        if square < least and may_share_valley(
            archive.cube, x, finding, &archive.tree.x[row, 0], &archive.flat[row, 0]
        ):
            chosen, least = row, square
    return chosen


cdef Py_ssize_t next_goal(Archive archive, Py_ssize_t row) noexcept nogil:
    cdef bint is_untried = archive.is_presumed[row] and archive.traces[row] == 0
    return _nearest_to(archive, row, 0 if is_untried else archive.valley[row])


cdef Py_ssize_t _nearest_to(Archive archive, Py_ssize_t row, int64_t own) noexcept nogil:
    cdef const double* x = &archive.tree.x[row, 0]
    return nearest(archive, x, archive.tree.cost[row], archive.finding(row), own)


cdef void place(Archive archive, Py_ssize_t row, Py_ssize_t replaced) noexcept nogil:
    if replaced >= 0 and archive.valley[replaced]:
        _copy_valley(archive, replaced, row, archive.is_presumed[replaced])
    elif archive.bottom[row] == PLATEAU:
        archive.flat[row, :archive.cube.continuous] = IDLE
        archive.valley[row] = archive.valleys = archive.valleys + 1
    else:
        _presume(archive, row)


cdef void _presume(Archive archive, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t other = -1 if archive.bottom[row] == SHARP else _nearest_to(archive, row, 0)
    # A tie is no sign on level ground, which is common; nor under noise, where much ties.
    if other >= 0 and archive.bottom[other] != PLATEAU and not archive.scales.best_is_estimate:
        _copy_valley(archive, other, row, True)


cdef void _copy_valley(
    Archive archive, Py_ssize_t source, Py_ssize_t row, bint is_presumed
) noexcept nogil:
    cdef Py_ssize_t axis, own
    archive.valley[row], archive.is_presumed[row] = archive.valley[source], is_presumed
    if row == source:
        return
    archive.cube.nearest_copy(&archive.tree.x[source, 0], &archive.tree.x[row, 0])
    for axis in range(archive.dim):
        own = archive.cube.swaps.source[axis] if archive.cube.has_swaps else axis
        archive.flat[row, axis] = archive.flat[source, own]


cdef void found(Archive archive, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t other
    archive.valley[row] = archive.valley[row] or archive.valleys + 1
    archive.valleys, archive.is_presumed[row] = max(archive.valleys, archive.valley[row]), False
    for other in range(archive.tree.size):
        if archive.tree.cost[other] == INFINITY or archive.bottom[other] == REFUTED:
            continue
        if archive.valley[other] == 0 or archive.is_presumed[other] and not archive.traces[other]:
            _presume(archive, other)


cdef int64_t last_distinct_find(Archive archive, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t other
    cdef int64_t last = 0, first = archive.evaluations[row, 0]
    for other in range(archive.tree.size):
        if archive.valley[other] == archive.valley[row]:
            first = min(first, archive.evaluations[other, 0])
        elif archive.floor(other) <= archive.scales.wanted():
            last = max(last, archive.evaluations[other, 0])
    return max(first, last)


cdef void join(Archive archive, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
    cdef Py_ssize_t member, axis
    cdef int64_t former = archive.valley[row], valley = archive.valley[other]
    if archive.is_presumed[row] or former == 0:
        _copy_valley(archive, other, row, False)
        return
    for axis in range(0 if archive.cube.has_swaps else archive.dim):
        archive.flat[other, axis] = archive.flat[other, axis] or archive.flat[row, axis]
    for member in range(archive.tree.size):
        if archive.valley[member] == former or archive.valley[member] == valley:
            _copy_valley(archive, other, member, archive.is_presumed[member])


cdef void refute(Archive archive, Py_ssize_t row) noexcept nogil:
    if archive.is_presumed[row]:
        archive.valley[row], archive.is_presumed[row], archive.bottom[row] = 0, False, REFUTED
        archive.flat[row, :] = 0
        archive.traces[row] = 0


cdef int inherit(Archive archive, Py_ssize_t row, optimum) except -1:
    archive.valley[row], archive.is_presumed[row] = optimum["valley"], not optimum["listed"]
    archive.valleys = max(archive.valleys, archive.valley[row])
    np.asarray(archive.flat)[row] = optimum["flat"]
    if optimum["evidence"] == <int>LEVEL:
        archive.bottom[row] = PLATEAU if optimum["flat"][:archive.cube.continuous].all() else SOFT
    return 0
