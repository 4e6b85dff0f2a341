cimport cython
from libc.stdint cimport uint64_t


cdef extern from "random.h" nogil:
    uint64_t hash64 "niche_hash64"(uint64_t key, uint64_t index)


@cython.final
cdef class Random:
    cdef public uint64_t key, counter

    cdef uint64_t bits(self) noexcept nogil
    cdef double uniform(self) noexcept nogil
    cdef Py_ssize_t below(self, Py_ssize_t n) noexcept nogil
    cdef void fill_uniform(self, Py_ssize_t n, double* out) noexcept nogil
    cdef void fill_normal(self, Py_ssize_t n, double* out) noexcept nogil
