from niche_core.methods.auto.local.search cimport LocalSearch


cdef class Simplex(LocalSearch):
    cdef public Py_ssize_t last   # corner: the number of axes that it spans
    cdef public double[:, ::1] x  # the corners, best first
    cdef public double[::1] cost
    cdef public double[::1] centre  # of all corners but the worst
    cdef public int phase
    cdef public double first_size
    cdef public Py_ssize_t steps

    # Open the first request, for a simplex of this size along these axes, or along all.
    cdef int span(self, double size, Py_ssize_t count, const Py_ssize_t* axes) except -1 nogil
    cdef int reflect(self) except -1 nogil
    cdef int ask_along(self, int phase, double share) except -1 nogil
    cdef int shrink(self) except -1 nogil
    cdef void take(self, Py_ssize_t row, Py_ssize_t corner) noexcept nogil
    cdef void sort(self) noexcept nogil
    cdef int verdict(self) noexcept nogil
