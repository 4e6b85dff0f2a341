# Functions that several test problems are built from.

from libc.math cimport M_PI, exp2, pow, sin


cdef inline double five_uneven_peak_trap(double x) noexcept nogil:
    if x < 2.5:
        return 80 * (2.5 - x)
    if x < 7.5:
        return 64 * min(x - 2.5, 7.5 - x)
    if x < 17.5:
        return 28 * min(x - 7.5, 17.5 - x)
    if x < 27.5:
        return 32 * min(x - 17.5, 27.5 - x)
    return 80 * (x - 27.5)


cdef inline double equal_maxima(double x) noexcept nogil:
    cdef double square = sin(5 * M_PI * x) ** 2
    return square * square * square


cdef inline double uneven_maxima(double x) noexcept nogil:
    return equal_maxima(pow(x, 0.75) - 0.05)


cdef inline double decreasing_maxima(double x) noexcept nogil:
    return exp2(-2 * ((x - 0.1) / 0.8) ** 2) * equal_maxima(x)


cdef inline double six_hump_camel(double x, double y) noexcept nogil:
    cdef double a = x * x, b = y * y
    return (4 - 2.1 * a + a * a / 3) * a + x * y + (4 * b - 4) * b
