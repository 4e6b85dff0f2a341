cimport cython
from libc.stdint cimport int64_t

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.discovery cimport DiscoveryRate
from niche_core.methods.auto.effort cimport Effort
from niche_core.methods.auto.grid cimport Grid
from niche_core.methods.auto.idlers cimport Idlers
from niche_core.methods.auto.noise cimport Noise
from niche_core.methods.auto.scales cimport Scales
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.methods.auto.store cimport Store


@cython.final
cdef class Landscape:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef public Store store
    cdef public Archive archive
    cdef public Scales scales
    cdef public Noise noise
    cdef public Grid grid
    cdef public Idlers idlers
    cdef public Effort effort
    cdef public DiscoveryRate discovery
    cdef const double[:, ::1] x0  # the caller's starting points
    cdef double[::1] xtol         # along each axis; 0 if the caller gave none
    cdef double tolerance         # the least of them
    # Points of searches that failed; those tried again; and those of them that then had a value.
    cdef public int64_t failures, retries, recoveries

    # Take note of an evaluation, which the method had asked for or not. Return its row.
    cdef Py_ssize_t note(self, int64_t evaluation, int role, bint is_own) except -1 nogil
    # Learn from repeats of an evaluation at x: their mean, and their deviation with so many degrees
    # of freedom.
    cdef int note_repeats(
        self, const double* x, int64_t evaluation, double mean, double deviation, double freedom
    ) except -1 nogil
    # Bring what a plan's searches are told up to date, for the ground around x.
    cdef void brief(self, Plan plan, const double* x) noexcept nogil
    # Whether noise hides more than a descent from such a radius need see; and from a usual one.
    cdef bint is_loud(self, double noise, double radius) noexcept nogil
    cdef bint is_noisy(self) noexcept nogil
    # The evaluations that go to what a move owes, for each that goes to finding more. A debt
    # is pressing if the result is wrong until it is paid, and does not only lack a flag.
    cdef double urgency(self, bint is_pressing) noexcept nogil
    # Whether evaluations are many, and nothing suggests that the best is as low as any can be.
    cdef bint seeks_lower(self) noexcept nogil
    # From 0 to 1: how far lesser optima outnumber the wanted ones.
    cdef double ripples(self) noexcept nogil
    # Queue an evaluation among the samples, unless the archive has an optimum that is as good.
    cdef int adopt(self, int64_t evaluation) except -1 nogil
    # Let the best point follow a change of the archive at this row.
    cdef void note_optimum(self, Py_ssize_t row) noexcept nogil
    # Whether a point that has failed so often should be tried again, a little displaced.
    cdef bint retries_failure(self, int earlier) noexcept nogil

    cdef void note_noise(self, double deviation) noexcept nogil
    cdef void find_best(self) noexcept nogil
