# Dense symmetric systems. Matrices are the leading n×n part of rows that are `stride` apart.

from libc.math cimport sqrt

from niche_core.geometry.rows cimport long_dot


cdef inline bint factorise(Py_ssize_t n, Py_ssize_t stride, double* a) noexcept nogil:
    """Replace the lower triangle by its Cholesky factor. False if it is not positive definite."""
    cdef Py_ssize_t i, j
    cdef double rest
    for i in range(n):
        for j in range(i + 1):
            rest = a[i * stride + j] - long_dot(j, a + i * stride, a + j * stride)
            if j < i:
                a[i * stride + j] = rest / a[j * stride + j]
            elif rest > 1e-15 * a[i * stride + i] > 0:
                a[i * stride + i] = sqrt(rest)
            else:
                return False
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
