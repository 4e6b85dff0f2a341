"""Whether a search is on its way to somewhere known: an optimum, or the trail of another search.

Following a curved valley takes hundreds of short steps. They are kept as landmarks, so that the
next search to fall into that valley can stop as soon as it finds a lower one within a few steps.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport copy_row, distance2
from niche_core.methods.auto.store cimport NO_MARKS


cdef bint heads_for_known(Archive archive, LocalSearch search, const double* origin) noexcept nogil:
    if search.approach == 0:
        return search.aim_radius and archive.has_near(
            &search.aim[0], search.aim_radius, search.aim_cost
        )
    cdef double distance, way
    cdef Py_ssize_t known = archive.nearest(&search.aim[0], search.aim_cost, &distance)
    if known < 0:
        return False
    way = sqrt(archive.cube.separation2(origin, &archive.tree.x[known, 0]))
    return distance < max(search.approach * min(way, archive.isolation[known]), search.aim_radius)


@cython.final
cdef class Trail:
    def __init__(self, Store store):
        self.dim = store.dim
        self.store = store
        self.x = np.zeros(self.dim)

    cdef void begin(self, const double* x) noexcept nogil:
        copy_row(self.dim, x, &self.x[0])
        self.length = self.creeps = 0

    cdef bint joins_another(self, Request request) except -1 nogil:
        cdef const double* x = &request.best_x[0]
        if self.dim == 1:
            return False  # a line has no valleys
        cdef double length = sqrt(distance2(self.dim, x, &self.x[0]))
        if length < max(tuned.FRAME_WIDTH, self.length / tuned.CREEP_RATIO):
            return False  # a point of a stencil, or the end is near
        cdef bint is_even = length < min(tuned.LONGEST_CREEP, self.length * tuned.CREEP_RATIO)
        self.creeps = self.creeps + 1 if is_even else 0
        self.crept = self.crept + length if is_even else 0
        copy_row(self.dim, x, &self.x[0])
        self.length = length
        if self.creeps < tuned.CREEPS or length < tuned.SHRINKING_CREEP * self.crept / self.creeps:
            return False
        if self.store.has_landmark_near(x, tuned.TRAIL_STEPS * length, request.best):
            return True
        self.store.add_landmark(x, request.best, request.best_evaluation, NO_MARKS)
        return False

    cdef bint leads_into_another(self, LocalSearch search) except -1 nogil:
        cdef const double* x = &search.request.best_x[0]
        if distance2(self.dim, x, &self.x[0]) > tuned.FRAME_WIDTH**2:
            copy_row(self.dim, x, &self.x[0])
            self.store.add_landmark(
                x, search.request.best, search.request.best_evaluation, NO_MARKS
            )
        return search.aim_radius and self.store.has_landmark_near(
            &search.aim[0], tuned.JOINING * search.aim_radius, search.aim_cost
        )
