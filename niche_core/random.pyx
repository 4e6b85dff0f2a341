"""A stream of random numbers whose state is a key and a counter."""

cimport cython
from libc.math cimport log, sqrt


@cython.final
cdef class Random:
    def __init__(self, uint64_t key):
        self.key = key

    cdef uint64_t bits(self) noexcept nogil:
        self.counter += 1
        return hash64(self.key, self.counter)

    cdef double uniform(self) noexcept nogil:
        return (self.bits() >> 11) / 9007199254740992.0

    cdef Py_ssize_t below(self, Py_ssize_t n) noexcept nogil:
        return <Py_ssize_t>(self.uniform() * n)

    cdef void fill_uniform(self, Py_ssize_t n, double* out) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(n):
            out[i] = self.uniform()

    cdef void fill_normal(self, Py_ssize_t n, double* out) noexcept nogil:
        """Marsaglia's polar method."""
        cdef Py_ssize_t i = 0
        cdef double a, b, square, factor
        while i < n:
            a = 2 * self.uniform() - 1
            b = 2 * self.uniform() - 1
            square = a * a + b * b
            if 0 < square < 1:
                factor = sqrt(-2 * log(square) / square)
                out[i] = a * factor
                if i + 1 < n:
                    out[i + 1] = b * factor
                i += 2
