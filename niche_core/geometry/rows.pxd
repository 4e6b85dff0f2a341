# Arithmetic on single points.

from libc.string cimport memcpy


cdef inline void copy_row(Py_ssize_t dim, const double* source, double* target) noexcept nogil:
    # Moves of a fixed size are inlined, where one call of memcpy would cost more than the copy.
    cdef Py_ssize_t j = 0
    if dim == 1:
        target[0] = source[0]
        return
    while j < dim - 2:
        memcpy(target + j, source + j, 2 * sizeof(double))
        j += 2
    memcpy(target + dim - 2, source + dim - 2, 2 * sizeof(double))


cdef inline double distance2(Py_ssize_t dim, const double* a, const double* b) noexcept nogil:
    """The squared Euclidean distance."""
    cdef Py_ssize_t j
    cdef double total = 0
    for j in range(dim):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return total


cdef inline double dot(Py_ssize_t dim, const double* a, const double* b) noexcept nogil:
    cdef Py_ssize_t j
    cdef double total = 0
    for j in range(dim):
        total += a[j] * b[j]
    return total


cdef inline double clip_unit(double value) noexcept nogil:
    """The nearest number in [0, 1]; 0 for NaN."""
    return (value if value < 1 else 1) if value > 0 else 0
