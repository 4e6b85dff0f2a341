# What loop.pyx shares with the engine. The methods are described where they are defined.

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t

from niche_core.box cimport Box
from niche_core.evaluations cimport Evaluations, Outputs
from niche_core.method cimport Method
from niche_core.outstanding cimport Outstanding
from niche_core.route cimport Route


@cython.final
cdef class Engine:
    cdef public Method method
    cdef public Outstanding outstanding
    cdef public Route route
    cdef public double[:, ::1] refused  # the latest points that a gate has refused, in a ring
    cdef public int64_t refusals        # that the method remembers
    cdef public int64_t next_id, nfev, nfail
    cdef public int64_t[::1] pinned  # evaluations to keep, which the method does not know of
    cdef Evaluations evaluations
    cdef Box box
    cdef int64_t budget
    cdef bint stops_when_dry
    # The caller's starting points, in the cube and as given, since the trip there and back rounds.
    cdef const double[:, ::1] x0_unit, x0
    # Scratch space for one batch.
    cdef double[:, ::1] unit, x
    cdef double[::1] cost
    cdef int64_t[::1] ticket

    cdef int64_t available(self) noexcept nogil
    cdef int doubt_refusals(self, gate) except -1
    cdef int offer(self, Py_ssize_t n, gate) except -1
    cdef int travel(self, Py_ssize_t wanted, gate) except -1
    cdef bint passes(self, gate, const double* unit, double* x, int64_t ticket) except -1
    cdef Py_ssize_t write_refusal(
        self, const double* unit, const double* x, double violation
    ) except -1 nogil
    cdef int hand_out(
        self, int64_t id, const double* unit, const double* x, int64_t ticket
    ) except -1
    cdef int accept(self, cnp.ndarray ids, const double* values, Outputs outputs) except -1
    cdef void charge(self, Py_ssize_t first) noexcept nogil
    cdef Py_ssize_t open_rows(self, Py_ssize_t n) except -1 nogil
    cdef int64_t unasked(self) noexcept nogil
    cdef Py_ssize_t batch_size(self, Py_ssize_t wanted) except -1 nogil
    cdef int propose(self, Py_ssize_t n, double* unit, int64_t* ticket, double* x) except -1 nogil
    cdef int propose_inside(self, double* unit, int64_t* ticket, double* x) except -1 nogil
    cdef void place(self, Py_ssize_t n, int64_t id, const double* unit, double* x) noexcept nogil
    cdef int take(self, cnp.ndarray ids, double* unit, double* x) except -1
    cdef int release(self, Py_ssize_t n, const int64_t* ticket) except -1 nogil
    cdef int reserve(self, Py_ssize_t n) except -1 nogil
    cdef int allocate(self, Py_ssize_t n) except -1 with gil
