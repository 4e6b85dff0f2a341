cimport cython
from libc.stdint cimport int64_t

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.grid cimport Grid
from niche_core.methods.auto.local.request cimport Request
from niche_core.random cimport Random


cdef enum Phase:
    FREE
    RESTING
    CHECKING   # the centre alone, to see whether anything has changed
    MEASURING  # both ends of each row of the frame, and perhaps the centre
    STEPPING


@cython.final
cdef class Track:
    cdef Py_ssize_t dim  # the axes along which it moves
    cdef Cube cube
    cdef Grid grid
    cdef Random random
    cdef double noise, finest
    cdef public Request request
    cdef public int phase

    cdef public double[::1] x
    cdef public double cost
    cdef public int64_t evaluation, visited_at

    # Each row is a step. Rows on integer axes stay on them.
    cdef public double[:, ::1] frame
    cdef public double[::1] step
    cdef public double stride  # the length of the latest step
    # What the latest measurement says: the factor on the frame; that it holds an optimum; that it
    # is as narrow as it can be.
    cdef public double factor
    cdef public bint is_inside, is_narrowest

    # By how much the centre's cost changed between visits: last time, and usually.
    cdef public double change, usual_change
    cdef public Py_ssize_t holds, misses  # visits in a row with an optimum; since it was settled
    cdef public bint is_listed   # it has been settled once; until then it is a *scout*
    cdef public bint is_settled  # x is at an optimum, as of the latest visit
    cdef public bint is_sharp    # ... and there is nothing to do until the function changes

    cdef double[::1] rise  # scratch

    cdef void begin(
        self, const double* x, double cost, int64_t evaluation, double width
    ) noexcept nogil
    cdef int visit(self, bint repeats_centre) except -1 nogil
    # Go on, now that the request is answered. The visit is over once the phase is RESTING.
    cdef int advance(self) except -1 nogil
    # The function has changed at once, by who knows how much.
    cdef void unsettle(self) noexcept nogil
    cdef double size(self) noexcept nogil

    cdef void note_centre(self, Py_ssize_t row) noexcept nogil
    cdef double least_rise(self) noexcept nogil
    cdef void turn(self) noexcept nogil
    cdef void read_frame(self) noexcept nogil
    cdef void even_out(self, double mean) noexcept nogil
    cdef int ask_step(self) except -1 nogil
    cdef void rest(self) noexcept nogil
    cdef void scale(self, double factor) noexcept nogil
