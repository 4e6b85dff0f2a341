cimport cython
from libc.stdint cimport int64_t

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.grid cimport Grid
from niche_core.methods.auto.harvest cimport Harvest
from niche_core.methods.auto.noise cimport Noise
from niche_core.methods.auto.pace cimport Pace
from niche_core.methods.auto.scales cimport Scales
from niche_core.methods.auto.store cimport Store


@cython.final
cdef class Landscape:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef double budget
    cdef public Store store
    cdef public Archive archive
    cdef public Scales scales
    cdef public Noise noise
    cdef public Grid grid
    cdef public Pace pace
    cdef public Harvest harvest
    cdef const double[:, ::1] x0  # the caller's starting points
    cdef double[::1] xtol         # along each axis; 0 if the caller gave none
    cdef double tolerance         # the least of them
    cdef public int64_t unpaid    # of the store's count: those that have used no budget
    # Points of searches that failed; those tried again; and those of them that then had a value.
    cdef public int64_t failures, retries, recoveries

    cdef int note(self, const double* x, double cost) except -1 nogil
    # Learn from repeats of x: their mean, and their deviation with so many degrees of freedom.
    cdef int note_repeats(
        self, const double* x, double mean, double deviation, double freedom
    ) except -1 nogil
    cdef double evaluations_left(self) noexcept nogil
    cdef bint is_worth_modelling(self) noexcept nogil
    # Whether evaluations are so many that the best optimum can be pursued at length.
    cdef bint is_ample(self) noexcept nogil
    # ... and nothing suggests that the best is as low as any can be.
    cdef bint seeks_lower(self) noexcept nogil
    # ... and a descent takes so many that hill tests along its way pay.
    cdef bint has_long_descents(self) noexcept nogil
    # From 0 to 1: how far lesser optima outnumber the wanted ones.
    cdef double ripples(self) noexcept nogil
    # Whether a wanted optimum is neither proven, nor has been the parent of this move.
    cdef bint has_unfinished(self, int move) noexcept nogil
    # Queue a point among the samples, unless the archive has an optimum that is as good.
    cdef int adopt(self, const double* x, double cost) except -1 nogil
    # Let the best point follow a change of the archive at this row.
    cdef void note_optimum(self, Py_ssize_t row) noexcept nogil
    # Whether a point that has failed so often should be tried again, a little displaced.
    cdef bint retries_failure(self, int earlier) noexcept nogil

    cdef void find_best(self) noexcept nogil
