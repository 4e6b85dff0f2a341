# Symmetric eigenproblems. Jacobi's method keeps the small eigenvalues of a badly scaled matrix
# accurate, and is quick on one that is nearly diagonal.

from libc.math cimport copysign, fabs, sqrt

cdef enum:
    MOST_SWEEPS = 30


cdef inline void diagonalise(
    Py_ssize_t n, Py_ssize_t stride, double* a, double* axes, double tolerance
) noexcept nogil:
    """Rotate the leading n×n part of `a` to a diagonal, and the first n rows of `axes` with it.

    Entries below `tolerance` times the geometric mean of their two diagonal ones are left.
    """
    cdef Py_ssize_t p, q, k
    cdef double pp, qq, pq, theta, tangent, cosine
    cdef bint rotated
    for _ in range(MOST_SWEEPS):
        rotated = False
        for p in range(n):
            for q in range(p):
                pp, qq, pq = a[p * stride + p], a[q * stride + q], a[p * stride + q]
                if not fabs(pq) > tolerance * sqrt(fabs(pp)) * sqrt(fabs(qq)):
                    continue
                rotated = True
                theta = (qq - pp) / (2 * pq)
                tangent = copysign(1, theta) / (fabs(theta) + sqrt(theta * theta + 1))
                cosine = 1 / sqrt(tangent * tangent + 1)
                _rotate(stride, axes + p * stride, axes + q * stride, cosine, tangent * cosine)
                _rotate(n, a + p * stride, a + q * stride, cosine, tangent * cosine)
                a[p * stride + p], a[q * stride + q] = pp - tangent * pq, qq + tangent * pq
                a[p * stride + q] = a[q * stride + p] = 0
                for k in range(n):
                    a[k * stride + p], a[k * stride + q] = a[p * stride + k], a[q * stride + k]
        if not rotated:
            return


cdef inline void _rotate(
    Py_ssize_t n, double* u, double* v, double cosine, double sine
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n):
        u[k], v[k] = cosine * u[k] - sine * v[k], sine * u[k] + cosine * v[k]
