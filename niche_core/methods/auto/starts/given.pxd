cimport cython

from niche_core.methods.auto.starts.move cimport Move


@cython.final
cdef class Given(Move):
    # For each starting point: its cost from when it is told until a search begins; otherwise +inf.
    cdef public double[::1] cost
    cdef public Py_ssize_t told, waiting

    cdef void note_observation(self, const double* x, double cost) noexcept nogil
