cimport cython

from niche_core.methods.auto.local.stencil cimport Stencil


cdef enum:
    UNTESTED  # no fine stencil has been tried
    SMOOTH
    KINKED    # the curvature grows without bound as stencils narrow, but the slope does not
    FRACTAL   # the slope does too; noise looks like this


@cython.final
cdef class Terrain:
    cdef public int kind
    cdef public double steepness       # the largest seen on ground that looked smooth
    cdef public double bending, width  # of the last wide stencil that was compared
    # For this many narrowings in a row, the bending has grown; it last held at `smooth_width`.
    cdef public Py_ssize_t sharpenings
    cdef public double smooth_width

    cdef void reset(self, double width) noexcept nogil
    cdef void see_stencil(self, Stencil stencil) noexcept nogil
    cdef void see_slope(self, double slope) noexcept nogil
    # Whether the next stencil must be fine, to tell a kink from a fractal or to follow a kink.
    cdef bint needs_fine_stencil(self) noexcept nogil
    cdef bint defeats_descent(self) noexcept nogil
