cimport cython
from libc.stdint cimport int64_t, uint8_t

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.local.request cimport Request


cdef enum:
    MOST_TABOOS = 16
    LARGEST_PART = 4

cdef enum Bottom:  # the shape of the ground around an optimum
    UNTESTED
    SHARP     # its proof shows that it stands alone
    SOFT      # along some direction the cost barely changes, so it may lie in a flat valley
    PLATEAU   # the cost does not change along any
    REFUTED   # it ties with a flat valley, but no walk leads there


@cython.final
cdef class Start:
    # All that a local search is told. When it ends, it leaves this ready for its successor.
    cdef Cube cube
    cdef Py_ssize_t dim  # the axes along which a search may move; points also have the labels
    cdef public double[::1] x
    cdef public int64_t evaluation
    cdef public double cost    # +inf if x has not been evaluated
    cdef public double width   # at which to look: of a stencil, a simplex or a distribution
    cdef public double radius  # how far the first step may go

    # What is wanted. A search ends as HOPELESS if it will not reach `goal`, unless it is insistent.
    # A dear one begins only if the gain that it may bring, `promise`, reaches `goal` or `rival`.
    cdef public double goal, rival, promise
    cdef public bint is_insistent
    cdef public double record     # a search that reaches this cost goes on to the last digit
    cdef public double[::1] xtol  # no search goes closer than this along each axis

    # Whether to model values, and residuals or constraints; the points out; the rounds left.
    cdef public bint uses_models, models_vectors
    cdef public Py_ssize_t in_flight
    cdef public double rounds

    # What is known of the ground.
    cdef public double spread, noise
    cdef public bint has_few_digits, has_walls, is_fractal
    cdef public bint is_rugged      # the last search left x as a low point of rough ground
    cdef public bint is_blocked     # ... or kept running into points without a cost
    cdef public bint may_be_smooth  # false once that was tried, or searches might alternate
    cdef public bint may_zoom       # the same
    cdef public double bowl         # how far the parabola around a proven x reaches, or 0
    cdef public int bottom
    cdef public bint has_hessian
    cdef public double[:, ::1] hessian

    cdef public uint8_t[::1] is_pinned  # the axes that a model may ignore

    # The axes that a move has drawn anew, while the others are those of an optimum.
    cdef public Py_ssize_t part_size
    cdef public Py_ssize_t[::1] part

    # For a search with a population: its size over the usual, and balls to keep out of.
    cdef public double breadth
    cdef public Py_ssize_t taboos
    cdef public double[:, ::1] taboo_x
    cdef public double[::1] taboo_radius

    cdef void reset(self) noexcept nogil
    # Go to a point that has not been evaluated; to one that has; to the best of a request.
    cdef void place(self, const double* x) noexcept nogil
    cdef void move_to(self, const double* x, double cost, int64_t evaluation) noexcept nogil
    cdef void move_to_best(self, Request request) noexcept nogil
    cdef void add_to_part(self, Py_ssize_t axis) noexcept nogil
    # The distance in any direction that is close enough; 0 without a tolerance.
    cdef double tolerance(self) noexcept nogil
