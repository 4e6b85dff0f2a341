# What is made of a vector of residuals and its Jacobian. All paths use these, and round alike.

from niche_core.geometry.rows cimport add_scaled, dot


cdef inline double sum_of_squares(Py_ssize_t m, const double* r) noexcept nogil:
    """In halves, and then in eight lanes, so that a million lose few digits."""
    cdef Py_ssize_t i, j, half = m // 16 * 8, whole = m // 8 * 8
    cdef double[8] lane = [0, 0, 0, 0, 0, 0, 0, 0]
    if m < 8:
        return dot(m, r, r)
    if m > 128:
        return sum_of_squares(half, r) + sum_of_squares(m - half, r + half)
    for i in range(0, whole, 8):
        for j in range(8):
            lane[j] += r[i + j] * r[i + j]
    cdef double total = (lane[0] + lane[1]) + (lane[2] + lane[3])
    total += (lane[4] + lane[5]) + (lane[6] + lane[7])
    for i in range(whole, m):
        total += r[i] * r[i]
    return total


cdef inline void write_derivatives(
    Py_ssize_t m, Py_ssize_t d, const double* r, const double* jac, double* out
) noexcept nogil:
    """The gradient of the sum of squares, and then Gauss and Newton's Hessian."""
    cdef Py_ssize_t i, j
    for j in range(d + d * d):
        out[j] = 0
    for i in range(m):
        add_scaled(d, 2 * r[i], jac + i * d, out)
        for j in range(d):
            add_scaled(d, 2 * jac[i * d + j], jac + i * d, out + d + j * d)
