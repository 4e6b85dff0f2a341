cimport cython


cdef enum:
    PACE_MARKS = 4


@cython.final
cdef class Pace:
    # How fast a search is gaining: the fall of its best cost over a window of its latest work.
    cdef public double[::1] cost  # at the latest marks, in a ring
    cdef public Py_ssize_t marks, steps
    cdef public double spent      # at the last mark
    cdef public double promise    # what it may yet gain; infinite until a window has passed

    cdef void begin(self, double spent) noexcept nogil
    # Take note of a step. A window has at least so many evaluations, and enough steps.
    cdef void note(self, double cost, double spent, double window) noexcept nogil
