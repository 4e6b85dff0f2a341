# Arithmetic on single points.

from libc.string cimport memcpy


cdef extern from "geometry/rows.h" nogil:
    # Four sums side by side: several times as fast on long rows, and the same on every machine.
    double long_dot "niche_long_dot"(Py_ssize_t size, const double* a, const double* b)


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


cdef inline double distance2_below(
    Py_ssize_t dim, const double* a, const double* b, double limit
) noexcept nogil:
    """The same, or any number of at least `limit` as soon as that is certain."""
    cdef Py_ssize_t j, k = 0
    cdef double total = 0
    while k + 6 <= dim:
        for j in range(k, k + 6):
            total += (a[j] - b[j]) * (a[j] - b[j])
        if total >= limit:
            return total
        k += 6
    for j in range(k, dim):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return total


cdef inline double dot(Py_ssize_t dim, const double* a, const double* b) noexcept nogil:
    cdef Py_ssize_t j
    cdef double total = 0
    for j in range(dim):
        total += a[j] * b[j]
    return total


cdef inline void add_scaled(
    Py_ssize_t size, double factor, const double* source, double* target
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(size):
        target[j] += factor * source[j]


cdef inline double clip_unit(double value) noexcept nogil:
    """The nearest number in [0, 1]; 0 for NaN."""
    return (value if value < 1 else 1) if value > 0 else 0
