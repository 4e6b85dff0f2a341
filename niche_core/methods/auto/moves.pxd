cimport cython

from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.explorer cimport Explorer
from niche_core.methods.auto.job cimport Job
from niche_core.methods.auto.yardstick cimport Yardstick
from niche_core.random cimport Random


@cython.final
cdef class Moves:
    cdef Py_ssize_t dim
    cdef Yardstick yardstick
    cdef Archive archive
    cdef Explorer explorer
    cdef Random random
    cdef double[::1] x, trial  # scratch

    # Start an idle job, or leave it idle if the move has nothing to offer now.
    cdef int start(self, Job job, int move) except -1 nogil

    cdef int sample(self, Job job) except -1 nogil
    cdef int roam(self, Job job) except -1 nogil
    cdef int hop(self, Job job, Py_ssize_t parent) except -1 nogil
    cdef int leap(self, Job job, Py_ssize_t parent) except -1 nogil
    cdef int widen(self, Job job, Py_ssize_t parent) except -1 nogil
    cdef int polish(self, Job job, Py_ssize_t parent) except -1 nogil
    cdef int trace(self, Job job, Py_ssize_t parent) except -1 nogil

    cdef double predict(self, Py_ssize_t parent, double level) noexcept nogil
    cdef Py_ssize_t neighbour(self, Py_ssize_t row, double below) noexcept nogil
    cdef double apart(self, Py_ssize_t row, Py_ssize_t other) noexcept nogil
    cdef double log_uniform(self, double low, double high) noexcept nogil
