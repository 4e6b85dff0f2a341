"""The statistics of repeated measurements."""

from libc.math cimport INFINITY, fabs, hypot, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.methods.auto.scales cimport least_rise


cdef Repeats summarise(Request request) noexcept nogil:
    cdef Repeats rest, whole = _without(request, -1)
    cdef Py_ssize_t row, wildest = -1
    cdef double most = 0
    for row in range(request.size):
        if request.cost[row] < INFEASIBLE and fabs(request.cost[row] - whole.mean) > most:
            wildest, most = row, fabs(request.cost[row] - whole.mean)
    if wildest < 0 or whole.count < tuned.REPEATS // 2:
        return whole
    rest = _without(request, wildest)
    return rest if fabs(request.cost[wildest] - rest.mean) > tuned.WILD * rest.deviation else whole


cdef Repeats _without(Request request, Py_ssize_t skipped) noexcept nogil:
    cdef Py_ssize_t row, count = 0
    cdef double mean = 0, size = 0
    for row in range(request.size):
        if request.cost[row] < INFEASIBLE and row != skipped:
            count += 1
            mean += (request.cost[row] - mean) / count
    for row in range(request.size):
        if request.cost[row] < INFEASIBLE and row != skipped:
            size = hypot(size, request.cost[row] - mean)
    size = size / sqrt(count - 1) if count > 1 else 0
    if not least_rise(mean, 0) < size < INFEASIBLE:
        size = 0
    return Repeats(count, mean if count else INFINITY, size)
