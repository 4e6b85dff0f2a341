# Dense symmetric systems. Matrices are the leading n×n part of rows that are `stride` apart.
#
# The innermost loops are over rows that do not depend on each other. The processor overlaps their
# divisions, which makes small systems twice as fast.

from libc.math cimport sqrt

from niche_core.geometry.rows cimport add_scaled, long_dot


cdef inline bint factorise(Py_ssize_t n, Py_ssize_t stride, double* a) noexcept nogil:
    """Replace the lower triangle by its Cholesky factor. False if it is not positive definite."""
    cdef Py_ssize_t i, j
    cdef double rest, pivot
    for j in range(n):
        rest = a[j * stride + j] - long_dot(j, a + j * stride, a + j * stride)
        if not rest > 1e-15 * a[j * stride + j] > 0:
            return False
        a[j * stride + j] = pivot = sqrt(rest)
        for i in range(j + 1, n):
            rest = a[i * stride + j] - long_dot(j, a + i * stride, a + j * stride)
            a[i * stride + j] = rest / pivot
    return True


cdef inline void solve_lower(
    Py_ssize_t n, Py_ssize_t stride, const double* factor, double* b
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        b[i] = (b[i] - long_dot(i, factor + i * stride, b)) / factor[i * stride + i]


cdef inline void solve_upper(
    Py_ssize_t n, Py_ssize_t stride, const double* factor, double* b
) noexcept nogil:
    """Solve with the transpose of the factor."""
    cdef Py_ssize_t i, j
    for i in range(n - 1, -1, -1):
        b[i] /= factor[i * stride + i]
        for j in range(i):
            b[j] -= factor[i * stride + j] * b[i]


# The same for `count` right-hand sides, which are `step` apart.

cdef inline void solve_lower_all(
    Py_ssize_t n, Py_ssize_t stride, const double* factor, Py_ssize_t count, Py_ssize_t step,
    double* b,
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef const double* row
    for i in range(n):
        row = factor + i * stride
        for k in range(count):
            b[k * step + i] = (b[k * step + i] - long_dot(i, row, b + k * step)) / row[i]


cdef inline void solve_upper_all(
    Py_ssize_t n, Py_ssize_t stride, const double* factor, Py_ssize_t count, Py_ssize_t step,
    double* b,
) noexcept nogil:
    cdef Py_ssize_t i, k
    for i in range(n - 1, -1, -1):
        for k in range(count):
            b[k * step + i] /= factor[i * stride + i]
        for k in range(count):
            add_scaled(i, -b[k * step + i], factor + i * stride, b + k * step)
