cimport cython
from libc.stdint cimport uint8_t

from niche_core.geometry.columns cimport Columns
from niche_core.geometry.kdtree cimport KDTree
from niche_core.methods.auto.yardstick cimport Yardstick


# The ways to start a search. They are described in moves.pyx.
cdef enum:
    SAMPLE, ROAM, HOP, LEAP, SLIDE, WIDEN, POLISH, TRACE
    MOVES

# Marks on an optimum.
cdef enum:
    FINISHED = 1  # a search has converged on it
    RUGGED = 2    # the ground around it is not smooth

cdef enum:
    MOST_RIDGES = 8


@cython.final
cdef class Archive:
    cdef Py_ssize_t dim
    cdef Yardstick yardstick

    # One row an optimum. A removed one costs +inf.
    cdef public KDTree tree
    cdef public uint8_t[::1] marks
    cdef public double[::1] radius      # how far off its position may be
    cdef public double[::1] weight      # under noise: the searches that it is the mean of
    cdef public double[::1] isolation   # the distance to the nearest optimum that is as good
    cdef public double[::1] remoteness  # the distance to the nearest wanted one
    cdef public double[:, ::1] effort   # the evaluations spent from it, on each move

    # The first `copied` rows again, laid out for measuring to all of them at once.
    cdef Columns columns
    cdef Py_ssize_t copied

    cdef public double best
    cdef public Py_ssize_t[::1] favourite, turns  # of each move: its parent, for some more turns
    # Optima of one of these costs, this close together, are points of one ridge.
    cdef public double[::1] ridge_cost, ridge_link
    cdef public Py_ssize_t ridges

    cdef Py_ssize_t add(
        self, const double* x, double cost, int marks, double radius
    ) except -1 nogil
    cdef void remove(self, Py_ssize_t row) noexcept nogil
    cdef void clear(self) noexcept nogil
    # The nearest optimum that costs less than `below`, or -1.
    cdef Py_ssize_t nearest(self, const double* x, double below, double* distance) noexcept nogil
    # Whether an optimum that costs at most `cost` lies within `distance`.
    cdef bint has_near(self, const double* x, double distance, double cost) noexcept nogil
    # The optimum from which a move should start next, or -1.
    cdef Py_ssize_t choose(self, int move) noexcept nogil
    cdef void note_ridge(self, double cost, double link) noexcept nogil
    cdef double link_at(self, double cost) noexcept nogil

    cdef double appeal(self, Py_ssize_t row, int move, double excess) noexcept nogil
    cdef void place_among_others(self, Py_ssize_t row) noexcept nogil
    cdef int make_room(self) except -1 with gil
