cimport cython


cdef enum:
    MOST_DIMENSIONS = 32   # sizes the buffers on the stack, which keep evaluation thread-safe
    MOST_COMPONENTS = 10

# May overwrite z, which has room for MOST_DIMENSIONS and holds zeros up to a multiple of 4.
ctypedef double (*Shape)(int dim, double* z) noexcept nogil


@cython.final
cdef class Components:
    cdef Py_ssize_t count
    cdef int dim
    cdef Shape[MOST_COMPONENTS] shape
    cdef const double[:, ::1] shift
    cdef const double[:, :, ::1] matrix

    # The value of component i at x: its shape at (x - shift) times its matrix.
    cdef double value(self, Py_ssize_t i, const double* x) noexcept nogil
