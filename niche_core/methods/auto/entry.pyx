"""How the end of a search changes the archive, and what it earns for its move."""

from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto cimport valleys
from niche_core.methods.auto.scales cimport least_rise
from niche_core.optima cimport FORECAST, INHERITED, LEVEL, MODELLED, PROVEN, STALLED


cdef bint prove_by_tie(Landscape landscape, Plan plan, double precision) noexcept nogil:
    if plan.start.noise or landscape.archive.proven_cost > landscape.scales.wanted():
        return False
    if plan.start.tolerance() or landscape.store.has_unlike_equations():
        return False  # costs that rough tie by chance, as do those that ignore an equation
    cdef double cost = landscape.archive.proven_cost
    if landscape.archive.has_slopes():
        if landscape.archive.has_near(&plan.start.x[0], tuned.SLOPE_LENGTH, cost):
            return False  # the floor of its own valley ties with an optimum too
    precision = max(precision, landscape.archive.proven_precision)
    if not fabs(plan.start.cost - cost) <= precision + tuned.ROUNDING * fabs(cost):
        return False
    # Only the points of a plateau tie exactly.
    plan.evidence = PROVEN if landscape.archive.proven_precision else LEVEL
    plan.precision = precision
    for axis in range(plan.start.dim):
        if landscape.grid.resolution(&plan.start.x[0], axis):
            plan.evidence = FORECAST  # on a lattice, it may tie by chance beside a lower neighbour
    return True


cdef void retire_parent(Landscape landscape, Plan plan) noexcept nogil:
    cdef Py_ssize_t row = landscape.archive.row_of(plan.parent)
    if row < 0:
        return
    cdef bint is_left = plan.start.cost < plan.parent_cost - least_rise(
        plan.parent_cost, plan.start.noise
    )
    cdef double foreseen = 2 * landscape.archive.radius[row] + tuned.SLOPE_LENGTH
    cdef int evidence = landscape.archive.evidence[row]
    cdef bint was_slope = is_left and (
        plan.way() > foreseen or plan.evidence < 0 or evidence == STALLED
    )
    # That the best ones have held says little of the lesser ones.
    cdef bint is_telling = was_slope or plan.start.cost > landscape.scales.wanted()
    if is_telling and evidence in (STALLED, FORECAST, MODELLED, INHERITED):
        landscape.archive.note_forecast(was_slope)
    if is_left:
        landscape.archive.remove(row)


cdef int enter(
    Landscape landscape, Plan plan, const int64_t* evaluations, Py_ssize_t count, Py_ssize_t twin
) except -1 nogil:
    cdef double cost = plan.start.cost, before = INFINITY, floor_before = INFINITY, weight = 1
    cdef double noise = tuned.TIE_OF_NOISE * landscape.noise.at(&plan.start.x[0])
    cdef int bottom = plan.start.bottom, traces = 0
    cdef double bowl = plan.start.bowl
    cdef Py_ssize_t thinnings = landscape.archive.thinnings
    if twin >= 0:
        traces, bowl = landscape.archive.traces[twin], bowl or landscape.archive.bowl[twin]
        before, floor_before = landscape.archive.tree.cost[twin], landscape.archive.floor(twin)
        if noise and fabs(cost - before) < noise:
            weight += landscape.archive.weight[twin]
            cost = before + (cost - before) / weight
        elif cost >= before:
            _lend_evidence(landscape, plan, twin)
            return 0
        # What is no worse than a proven optimum, and in its basin, is as close to it.
        if plan.evidence < landscape.archive.evidence[twin] >= LEVEL:
            if before - cost <= landscape.archive.cost_error(twin) + noise + least_rise(cost, 0):
                plan.evidence = landscape.archive.evidence[twin]
                bottom, plan.radius = landscape.archive.bottom[twin], landscape.archive.radius[twin]
                plan.precision = landscape.archive.precision[twin]
        landscape.archive.remove(twin)
    cdef Py_ssize_t row = landscape.archive.add(
        &plan.start.x[0], cost, plan.finding(), evaluations, count
    )
    landscape.archive.weight[row] = weight
    landscape.archive.bottom[row] = bottom
    landscape.archive.traces[row], landscape.archive.bowl[row] = traces, bowl
    valleys.place(landscape.archive, row, twin if thinnings == landscape.archive.thinnings else -1)
    landscape.note_optimum(row)
    plan.reward = _reward(landscape, plan, row, floor_before)
    return 0


cdef void _lend_evidence(Landscape landscape, Plan plan, Py_ssize_t twin) noexcept nogil:
    cdef double cost = landscape.archive.tree.cost[twin]
    cdef double cost_error = plan.precision if plan.evidence == PROVEN else 0
    if landscape.archive.evidence[twin] < LEVEL <= plan.evidence:
        if plan.start.cost <= cost + cost_error + least_rise(cost, plan.start.noise):
            landscape.archive.set_finding(twin, plan.finding())
            landscape.archive.bottom[twin] = plan.start.bottom
            landscape.archive.bowl[twin] = plan.start.bowl
            landscape.note_optimum(twin)


cdef double _reward(Landscape landscape, Plan plan, Py_ssize_t row, double before) noexcept nogil:
    cdef double cost = landscape.archive.tree.cost[row], wanted = landscape.scales.wanted()
    cdef double isolation = landscape.archive.isolation[row]
    if landscape.archive.is_presumed[row]:
        return 0
    if plan.replaces_parent and plan.way() < tuned.SLOPE_LENGTH + landscape.archive.radius[row]:
        return 0
    if landscape.archive.floor(row) <= wanted < before:
        return 1
    if before < INFINITY or plan.replaces_parent or not wanted < cost < plan.parent_cost:
        return 0
    # Progress counts less where it only leads towards an optimum that is known.
    cdef double progress = (plan.parent_cost - cost) / (plan.parent_cost - wanted)
    cdef double novelty = min(1.0, isolation / (tuned.DISTANT * sqrt(landscape.dim)))
    return tuned.PROGRESS_REWARD * progress * novelty**2
