"""A scan along one variable. A period with aliases has hundreds of dips, each a few points wide."""

from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.store cimport NO_MARKS


cdef int begin(Plan plan, Request request, Random random) except -1 nogil:
    cdef Py_ssize_t row
    cdef double shift = random.uniform()
    request.open(plan.draws, &plan.start.x[0])
    for row in range(plan.draws):
        request.x[row, plan.axis] = (row + shift) / plan.draws
    return 0


cdef bint choose(Landscape landscape, Plan plan, Request request) except -1 nogil:
    cdef Py_ssize_t row, chosen = -1, last = plan.draws - 1
    cdef const double* cost = &request.cost[0]
    cdef double before, after, lowest = INFEASIBLE, spacing = 1.0 / plan.draws
    cdef double depth = landscape.scales.negligible() + landscape.scales.tie()
    cdef bint is_circle = landscape.cube.is_circle[plan.axis]
    for row in range(plan.draws):
        before = cost[row - 1] if row else cost[last] if is_circle else INFINITY
        after = cost[row + 1] if row < last else cost[0] if is_circle else INFINITY
        if not min(before, after) > cost[row] + depth + least_rise(cost[row], plan.start.noise):
            continue
        plan.dips += 1
        if cost[row] < lowest:
            if not landscape.store.has_landmark_near(&request.x[row, 0], spacing, INFINITY):
                chosen, lowest = row, cost[row]
    if chosen < 0:
        return False
    plan.start.move_to(&request.x[chosen, 0], lowest, request.evaluation[chosen])
    landscape.store.add_landmark(&plan.start.x[0], lowest, plan.start.evaluation, NO_MARKS)
    plan.start.radius = min(plan.start.radius, tuned.WIDEST / plan.dips)
    plan.start.width = min(plan.start.width, tuned.WIDTH_A_RADIUS * spacing)
    return True
