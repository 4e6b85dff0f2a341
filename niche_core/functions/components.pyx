"""The shifted and rotated shapes that the competition suites are built from."""

import numpy as np

cimport cython
from libc.math cimport M_E, M_PI, copysign, exp, fabs, log, pow, sin, sqrt
from libc.stdint cimport uintptr_t

from niche_core.functions.peaks cimport (
    decreasing_maxima, equal_maxima, five_uneven_peak_trap, six_hump_camel, uneven_maxima
)
from niche_core.geometry.rows cimport dot


cdef extern from "functions/kernels.h" nogil:
    void niche_versines(Py_ssize_t n, double* t)
    void niche_weierstrass(Py_ssize_t n, double* z)
    void niche_sawtooth(Py_ssize_t n, double* z)
    void niche_transform(
        Py_ssize_t dim, Py_ssize_t width, const double* x, const double* shift,
        const double* matrix, double* z,
    )


@cython.final
cdef class Components:
    def __init__(self, names, shift, matrix):
        cdef Py_ssize_t i
        self.count, self.dim = shift.shape
        if self.count > MOST_COMPONENTS or self.dim > MOST_DIMENSIONS:
            raise ValueError(f"too many components or dimensions: {shift.shape}")
        for i in range(self.count):
            self.shape[i] = <Shape><uintptr_t>SHAPES[names[i]]
        self.shift = np.array(shift, float, order="C")
        self.matrix = np.ascontiguousarray(
            np.pad(matrix, [(0, 0), (0, 0), (0, _padded(self.dim) - self.dim)])
        )

    cdef double value(self, Py_ssize_t i, const double* x) noexcept nogil:
        cdef double[MOST_DIMENSIONS] z
        niche_transform(self.dim, _padded(self.dim), x, &self.shift[i, 0], &self.matrix[i, 0, 0], z)
        return self.shape[i](self.dim, z)


cdef inline int _padded(int dim) noexcept nogil:
    return (dim + 3) // 4 * 4


cdef inline double _sum(int dim, const double* z) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(dim):
        total += z[j]
    return total


cdef inline double _valley(double z, double following) noexcept nogil:
    """Rosenbrock's term, with its optimum moved to 0."""
    return 100 * (z * (z + 2) - following) ** 2 + z * z


# The parts of compositions. Each has the least value 0, at z = 0.

cdef double sphere(int dim, double* z) noexcept nogil:
    return dot(dim, z, z)


cdef double ellipsoid(int dim, double* z) noexcept nogil:
    cdef double total = 0, weight = 1, ratio = pow(1e6, 1.0 / (dim - 1))
    cdef int j
    for j in range(dim):
        total += weight * z[j] * z[j]
        weight *= ratio
    return total


cdef double cigar(int dim, double* z) noexcept nogil:
    return z[0] * z[0] + 1e6 * sphere(dim - 1, z + 1)


cdef double discus(int dim, double* z) noexcept nogil:
    return 1e6 * z[0] * z[0] + sphere(dim - 1, z + 1)


cdef double powers(int dim, double* z) noexcept nogil:
    cdef int j
    for j in range(dim):
        z[j] = pow(fabs(z[j]), 2 + 4.0 * j / (dim - 1))
    return sqrt(_sum(dim, z))


cdef double rosenbrock(int dim, double* z) noexcept nogil:
    cdef int j
    for j in range(dim - 1):
        z[j] = _valley(z[j], z[j + 1])
    return _sum(dim - 1, z)


cdef double griewank(int dim, double* z) noexcept nogil:
    cdef double bowl = sphere(dim, z) / 4000, product = 1
    cdef int j
    for j in range(dim):
        z[j] /= 2 * M_PI * sqrt(j + 1)
    niche_versines(_padded(dim), z)
    for j in range(dim):
        product *= 1 - z[j]
    return bowl + (1 - product)


cdef double griewank_rosenbrock(int dim, double* z) noexcept nogil:
    cdef double first = z[0], height, bowl = 0
    cdef int j
    for j in range(dim):
        height = _valley(z[j], z[j + 1] if j + 1 < dim else first)
        bowl += height * height
        z[j] = height * (0.5 / M_PI)
    niche_versines(_padded(dim), z)
    return bowl / 4000 + _sum(dim, z)


cdef double rastrigin(int dim, double* z) noexcept nogil:
    cdef double bowl = sphere(dim, z)
    niche_versines(_padded(dim), z)
    return bowl + 10 * _sum(dim, z)


cdef double weierstrass(int dim, double* z) noexcept nogil:
    niche_weierstrass(_padded(dim), z)
    return _sum(dim, z)


cdef double happy_cat(int dim, double* z) noexcept nogil:
    cdef double total = _sum(dim, z) - dim, squares = sphere(dim, z) - 2 * _sum(dim, z) + dim
    return sqrt(sqrt(fabs(squares - dim))) + (squares / 2 + total) / dim + 0.5


cdef double hgbat(int dim, double* z) noexcept nogil:
    cdef double total = _sum(dim, z) - dim, squares = sphere(dim, z) - 2 * _sum(dim, z) + dim
    return sqrt(fabs(squares * squares - total * total)) + (squares / 2 + total) / dim + 0.5


cdef double schaffer(int dim, double* z) noexcept nogil:
    cdef double[MOST_DIMENSIONS] square
    cdef int j
    for j in range(dim):
        square[j] = z[j] ** 2 + z[j + 1 if j + 1 < dim else 0] ** 2
    for j in range(dim):
        z[j] = sqrt(square[j]) * (1 / M_PI)
    niche_versines(_padded(dim), z)  # twice the squared sine
    for j in range(dim):
        z[j] = 0.5 + (z[j] / 2 - 0.5) / (1 + 0.001 * square[j]) ** 2
    return _sum(dim, z)


cdef double schwefel(int dim, double* z) noexcept nogil:
    cdef double[MOST_DIMENSIONS] folded
    cdef double t, total = 418.9828872724338 * dim
    cdef int j
    for j in range(dim):
        folded[j] = t = z[j] + 420.9687462275036
        if fabs(t) > 500:
            total += (fabs(t) - 500) ** 2 / (1e4 * dim)
            folded[j] = copysign(500 - (fabs(t) - 500 * <long>(fabs(t) / 500)), t)
        z[j] = sqrt(fabs(folded[j])) * (0.5 / M_PI) - 0.25
    niche_versines(_padded(dim), z)  # a quarter turn back, 1 - sine
    for j in range(dim):
        total -= folded[j] * (1 - z[j])
    return total


cdef double ackley(int dim, double* z) noexcept nogil:
    cdef double funnel = 20 - 20 * exp(-0.2 * sqrt(sphere(dim, z) / dim))
    niche_versines(_padded(dim), z)
    return funnel + M_E - exp(1 - _sum(dim, z) / dim)


cdef double katsuura(int dim, double* z) noexcept nogil:
    cdef double product = 1
    cdef int j
    niche_sawtooth(_padded(dim), z)
    for j in range(dim):
        product *= 1 + (j + 1) * z[j]
    return 10.0 / (dim * dim) * (pow(product, 10 / pow(dim, 1.2)) - 1)


# The expanded functions of CEC 2015: classic ones, turned into minima and continued outwards.

cdef double two_peak_traps(int dim, double* z) noexcept nogil:
    cdef double t
    cdef int j
    for j in range(dim):
        t = z[j] + 20
        if t < 15:
            z[j] = t * t - 160 if t < 0 else -160.0 / 15 * (15 - t)
        else:
            z[j] = -40 * (t - 15) if t <= 20 else (t - 20) ** 2 - 200
    return 200 * dim + _sum(dim, z)


cdef double five_peak_traps(int dim, double* z) noexcept nogil:
    cdef double t
    cdef int j
    for j in range(dim):
        t = z[j]
        if t < 0 or t > 30:
            z[j] = (t if t < 0 else t - 30) ** 2 - 200
        elif 5 <= t < 7.5:
            z[j] = t * t - 160  # a slip in the official code, which the records were set on
        else:
            z[j] = -five_uneven_peak_trap(t)
    return 200 * dim + _sum(dim, z)


cdef inline double _combs(
    int dim, const double* z, double offset, double (*comb)(double) noexcept nogil
) noexcept nogil:
    cdef double t, total = dim
    cdef int j
    for j in range(dim):
        t = z[j] + offset
        total += -comb(t) if 0 <= t <= 1 else t * t
    return total


cdef double equal_minima(int dim, double* z) noexcept nogil:
    return _combs(dim, z, 0.1, equal_maxima)


cdef double decreasing_minima(int dim, double* z) noexcept nogil:
    return _combs(dim, z, 0.1, decreasing_maxima)


cdef double uneven_minima(int dim, double* z) noexcept nogil:
    return _combs(dim, z, 0.079699392688696, uneven_maxima)


cdef double himmelblaus(int dim, double* z) noexcept nogil:
    cdef double a, b, total = 0
    cdef int j
    for j in range(0, dim - 1, 2):
        a, b = z[j] + 3, z[j + 1] + 2
        total += (a * a + b - 11) ** 2 + (a + b * b - 7) ** 2
    return total


cdef double camels(int dim, double* z) noexcept nogil:
    cdef double a, b, total = 0
    cdef int j
    for j in range(0, dim - 1, 2):
        a, b = z[j] + 0.089842, z[j + 1] - 0.712656
        total += 4.126514 + 4 * six_hump_camel(a, b)
    return total


cdef double vincent(int dim, double* z) noexcept nogil:
    cdef double t
    cdef int j
    for j in range(dim):
        t = z[j] + 4.1112
        if t < 0.25:
            z[j] = (0.25 - t) ** 2 - sin(10 * log(2.5))  # 2.5 is in the official code too
        elif t <= 10:
            z[j] = -sin(10 * log(t))
        else:
            z[j] = (t - 10) ** 2 - sin(10 * log(10))
    return 1 + _sum(dim, z) / dim


SHAPES = {
    "sphere": <uintptr_t>sphere,
    "ellipsoid": <uintptr_t>ellipsoid,
    "cigar": <uintptr_t>cigar,
    "discus": <uintptr_t>discus,
    "powers": <uintptr_t>powers,
    "rosenbrock": <uintptr_t>rosenbrock,
    "griewank": <uintptr_t>griewank,
    "griewank_rosenbrock": <uintptr_t>griewank_rosenbrock,
    "rastrigin": <uintptr_t>rastrigin,
    "weierstrass": <uintptr_t>weierstrass,
    "happy_cat": <uintptr_t>happy_cat,
    "hgbat": <uintptr_t>hgbat,
    "schaffer": <uintptr_t>schaffer,
    "schwefel": <uintptr_t>schwefel,
    "ackley": <uintptr_t>ackley,
    "katsuura": <uintptr_t>katsuura,
    "two_peak_traps": <uintptr_t>two_peak_traps,
    "five_peak_traps": <uintptr_t>five_peak_traps,
    "equal_minima": <uintptr_t>equal_minima,
    "decreasing_minima": <uintptr_t>decreasing_minima,
    "uneven_minima": <uintptr_t>uneven_minima,
    "himmelblaus": <uintptr_t>himmelblaus,
    "camels": <uintptr_t>camels,
    "vincent": <uintptr_t>vincent,
}
