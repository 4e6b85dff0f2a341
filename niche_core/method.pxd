# The contract of a search method.
#
# A method minimises a cost over the unit cube. It knows nothing of ids, units, signs or threads:
# the engine deals with those. Points are rows of `dim` doubles, one after another. A failed
# evaluation has the cost +inf, an infeasible one a huge finite cost (see cost.pxd); no cost is NaN
# or -inf.
#
# Its state is its `cdef public` attributes (see state.py). It refers to evaluations by number (see
# evaluations.pxd). From Python it also offers its optima and its findings, and takes over those of
# another; see method.pyx. No method can undo an evaluation: a new one is started without it.

from libc.stdint cimport int64_t

from niche_core.evaluations cimport Evaluations, Rows
from niche_core.geometry.cube cimport Cube
from niche_core.random cimport Random


cdef enum:
    # The ticket of a point that no part of the method waits for, such as an observation.
    NO_TICKET = -1


cdef class Method:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef Evaluations evaluations
    cdef public Random random

    # True if it never looks at the table. The loop in C then gives out numbers, but writes no rows.
    cdef bint needs_no_rows

    # How many more points there are to propose. Only a small space of integers runs out.
    cdef int64_t available(self) noexcept nogil

    # Told before `propose`: so many points will then be out at the caller's wish (1 for a natural
    # batch), and so many of the budget have not been asked for.
    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil

    # How many points the method would like evaluated together now; at least 1.
    cdef Py_ssize_t natural_batch(self) except -1 nogil

    # Write exactly n points, however many are outstanding, and a ticket for each: a number that
    # lets the method recognise the point later, negative if nothing waits for it. Tickets arrive
    # set to NO_TICKET. If this raises (Ctrl-C in a long step), the engine releases those written.
    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil

    # In place of `propose`, where threads could share its arithmetic. Write only the tickets, and
    # in `x` where the points will be; or return false, to decline. `complete` then writes a range
    # of them, on any thread. They stay there until they are absorbed or released.
    cdef bint defer(self, Py_ssize_t n, const double** x, int64_t* ticket) except -1 nogil
    cdef void complete(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    # Once all have costs, the same threads may do the copying that `absorb` is about to need.
    cdef void digest(self, Py_ssize_t start, Py_ssize_t stop, const double* cost) noexcept nogil

    # Learn of evaluations, in any order and after any delay. A point may differ from the one
    # proposed under its ticket, and an evaluation may answer several tickets in turn. Long work
    # belongs in `propose`: this must not be interrupted.
    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil

    # Whether new optima have stopped coming, and those found are finished.
    cdef bint has_dried_up(self) noexcept nogil

    # The point with this ticket will never be evaluated.
    cdef int release(self, int64_t ticket) except -1 nogil
