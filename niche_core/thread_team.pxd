cimport cython
from cpython.pythread cimport PyThread_type_lock
from cpython.ref cimport PyObject

from niche_core.box cimport Box
from niche_core.evaluations cimport Outputs
from niche_core.method cimport Method
from niche_core.objective cimport Objective


cdef struct Work:
    PyObject* method
    PyObject* box
    const double* deferred  # where the method has yet to write the points; NULL if they are in x
    double* x
    double* value
    double deadline


@cython.final
cdef class Share:
    cdef Py_ssize_t first, size, done  # rows of the batch
    cdef Py_ssize_t piece              # rows between two looks at the clock
    cdef double now                    # at the last look
    cdef double[::1] jac               # of one point
    cdef object error
    cdef bint is_out                   # a helper is working on it
    # Each is released by one side, to wake the other.
    cdef PyThread_type_lock begun, ended


@cython.final
cdef class ThreadTeam:
    cdef Objective objective
    cdef Py_ssize_t workers
    cdef Py_ssize_t count    # of the shares into which the present batch is cut
    cdef double row_seconds  # that the caller's last share took
    cdef list shares, helpers
    cdef PyObject** slots  # the shares again, where they can be reached without the GIL
    cdef Work work
    cdef bint has_vectors
    cdef Outputs outputs  # of the present batch
    cdef double[:, ::1] residuals, derivatives
    cdef bint is_digesting, is_halted, is_dismissed
    cdef double interrupt_due

    # Evaluate n rows. Even if this raises, each share then says which of its rows are done.
    cdef int evaluate(self, Py_ssize_t n, Work work) except -1 nogil
    # Let each thread digest the deferred rows that it has done, whose values are now costs.
    cdef void digest(self) noexcept nogil
    # The time, as the calling thread last saw it.
    cdef double now(self) noexcept nogil

    cdef int work_off(self, Share share, bint is_caller) except -1 nogil
    cdef int grow(self, Py_ssize_t n) except -1 with gil
    cdef int evaluate_vectors(self, Py_ssize_t row, double* x, double* jac) except -1 nogil
    cdef int evaluate_piece(self, Py_ssize_t row, Py_ssize_t rows, double* x) except -1 nogil
    cdef void send_out(self) noexcept nogil
    cdef void wait(self) noexcept nogil
    cdef int collect(self) except -1 nogil
