"""Several draws of the same few variables. The descent from the best is shorter, and ends lower."""

from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto.local.start cimport LARGEST_PART


cdef int begin(Landscape landscape, Plan plan, Request request, Random random) except -1 nogil:
    cdef Py_ssize_t k
    cdef double* x = &plan.start.x[0]
    request.open(1, x)
    for _ in range(plan.draws - 1):
        for k in range(min(plan.start.part_size, LARGEST_PART)):
            x[plan.start.part[k]] = random.uniform()
        landscape.idlers.pin(x, False)
        if not landscape.store.is_barren(x):
            k = request.append()
            copy_row(request.dim, x, &request.x[k, 0])
    return 0


cdef Py_ssize_t choose(Plan plan, Request request) noexcept nogil:
    cdef Py_ssize_t row, chosen = 0
    cdef double mean_square = 0, lowest = INFINITY
    for row in range(request.size):
        mean_square += _square_from_parent(plan, request, row) / request.size
    for row in range(request.size):
        if _square_from_parent(plan, request, row) >= tuned.DRAW_CLEARANCE * mean_square:
            if request.cost[row] < lowest:
                chosen, lowest = row, request.cost[row]
    return chosen


cdef inline double _square_from_parent(Plan plan, Request request, Py_ssize_t row) noexcept nogil:
    return request.cube.distance2(&request.x[row, 0], &plan.parent_x[0])
