cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.starts.move cimport Move


@cython.final
cdef class Given(Move):
    # For each starting point: its cost from when it is told until a search begins; otherwise +inf.
    cdef public double[::1] cost
    cdef public int64_t[::1] evaluation
    cdef public Py_ssize_t told, waiting

    cdef void note_observation(self, Py_ssize_t row) noexcept nogil
