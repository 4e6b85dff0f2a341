"""The test functions of the papers (Li 2010, Table I; Liu 2012, Table 1), with their signs."""

from libc.math cimport M_PI, cos, exp2, log, pow, sin, sqrt

from niche_core.functions.peaks cimport (
    decreasing_maxima, equal_maxima, five_uneven_peak_trap, six_hump_camel, uneven_maxima
)
from niche_core.geometry.rows cimport distance2, dot
from niche_core.objective cimport Objective


cdef class TwoPeakTrap(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        return 160.0 / 15 * (15 - x[0]) if x[0] < 15 else 40 * (x[0] - 15)


cdef class CentralTwoPeakTrap(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        if x[0] < 10:
            return 16 * x[0]
        return 32 * (15 - x[0]) if x[0] < 15 else 40 * (x[0] - 15)


cdef class FiveUnevenPeakTrap(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        return five_uneven_peak_trap(x[0])


cdef class EqualMaxima(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        return equal_maxima(x[0])


cdef class DecreasingMaxima(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        return decreasing_maxima(x[0])


cdef class UnevenMaxima(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        return uneven_maxima(x[0])


cdef class UnevenDecreasingMaxima(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        return exp2(-2 * ((x[0] - 0.08) / 0.854) ** 2) * uneven_maxima(x[0])


cdef class Himmelblau(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        return 200 - (x[0] * x[0] + x[1] - 11) ** 2 - (x[0] + x[1] * x[1] - 7) ** 2


cdef class SixHumpCamel(Objective):
    cdef double factor

    def __init__(self, double factor):
        self.factor = factor

    cdef double value(self, int dim, double* x) noexcept nogil:
        return -self.factor * six_hump_camel(x[0], x[1])


cdef class Foxholes(Objective):
    """Shekel's function. Li's table drops the `i` that gives the 25 peaks their heights."""

    cdef double value(self, int dim, double* x) noexcept nogil:
        cdef int i
        cdef double a, b, total = 0.002
        for i in range(25):
            a = (x[0] - 16 * (i % 5 - 2)) ** 2
            b = (x[1] - 16 * (i // 5 - 2)) ** 2
            total += 1 / (1 + i + a * a * a + b * b * b)
        return 500 - 1 / total


# cos(j) and sin(j), for Shubert's sum.
cdef double[6] COS_J = [cos(j) for j in range(6)]
cdef double[6] SIN_J = [sin(j) for j in range(6)]


cdef class Shubert(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        cdef int i, j
        cdef double c1, s1, c, s, total, product = -1
        for i in range(dim):
            c = c1 = cos(x[i])
            s = s1 = sin(x[i])
            total = 0
            for j in range(1, 6):
                c, s = c * c1 - s * s1, s * c1 + c * s1  # of the angle (j + 1) x
                total += j * (c * COS_J[j] - s * SIN_J[j])
            product *= total
        return product


cdef class Vincent(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        cdef int i
        cdef double total = 0
        for i in range(dim):
            total += sin(10 * log(x[i]))
        return total / dim


cdef class Rastrigin(Objective):
    """Inverted, and rotated if a matrix is given."""

    cdef const double[:, ::1] rotation
    cdef bint rotated

    def __init__(self, rotation=None):
        self.rotation = rotation
        self.rotated = rotation is not None

    cdef double value(self, int dim, double* x) noexcept nogil:
        cdef int i
        cdef double z, total = 0
        for i in range(dim):
            z = dot(dim, &self.rotation[i, 0], x) if self.rotated else x[i]
            total += z * z + 10 - 10 * cos(2 * M_PI * z)
        return -total


cdef class Humps(Objective):
    """The highest of some round peaks, and 0 outside them all."""

    cdef const double[:, ::1] centre
    cdef const double[::1] radius
    cdef double height, shape

    def __init__(self, centre, radius, double height, double shape):
        self.centre = centre
        self.radius = radius
        self.height = height
        self.shape = shape

    cdef double value(self, int dim, double* x) noexcept nogil:
        cdef Py_ssize_t k
        cdef double least = 1
        for k in range(self.radius.shape[0]):
            least = min(least, distance2(dim, x, &self.centre[k, 0]) / self.radius[k] ** 2)
        return self.height * (1 - pow(sqrt(least), self.shape))


cdef class Branin(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        cdef double valley = x[1] - 5.1 / (4 * M_PI * M_PI) * x[0] * x[0] + 5 / M_PI * x[0] - 6
        return valley * valley + 10 * (1 - 1 / (8 * M_PI)) * cos(x[0]) + 10


cdef class Rosenbrock(Objective):
    cdef double value(self, int dim, double* x) noexcept nogil:
        cdef int i
        cdef double total = 0
        for i in range(dim - 1):
            total += 100 * (x[i + 1] - x[i] * x[i]) ** 2 + (1 - x[i]) ** 2
        return total
