cimport cython
from libc.stdint cimport int64_t, uint8_t

from niche_core.geometry.columns cimport Columns
from niche_core.geometry.cube cimport Cube
from niche_core.geometry.kdtree cimport KDTree
from niche_core.methods.auto.scales cimport Scales
from niche_core.optima cimport Finding


@cython.final
cdef class Archive:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef Scales scales

    # One row an optimum. A removed one costs +inf. Rows change when `thinnings` does.
    cdef public KDTree tree
    cdef public Py_ssize_t thinnings
    cdef public int64_t[:, ::1] evaluations  # on which it rests; see optima.py
    cdef public uint8_t[::1] evidence
    cdef public double[::1] radius, precision
    cdef public double[::1] weight      # under noise: the searches that it is the mean of
    cdef public double[::1] bowl        # how far the parabola around it reaches, or 0
    cdef public double[::1] isolation   # the distance to the nearest optimum that is as good
    cdef public double[::1] remoteness  # the distance to the nearest wanted one
    cdef public double[:, ::1] effort   # the evaluations spent from it, on each move

    # The first `copied` rows again, laid out for measuring to all of them at once.
    cdef Columns columns
    cdef Py_ssize_t copied

    cdef public double level  # the best cost when `remoteness` was last reset
    cdef public bint is_level_shared  # two distant optima have tied at that cost
    cdef public double proven_cost, proven_precision  # of the best optimum that passed a test
    cdef public double doubt  # the share of recent forecasts that were slopes after all

    # Rows with one number lie in one flat valley, along which these axes move; see valleys.pxd.
    cdef public int64_t[::1] valley
    cdef public uint8_t[:, ::1] flat
    cdef public uint8_t[::1] bottom, is_presumed, traces  # the last counts the tests begun from it
    cdef public int64_t valleys  # the last number

    cdef Py_ssize_t add(
        self, const double* x, double cost, Finding finding, const int64_t* evaluations,
        Py_ssize_t count,
    ) except -1 nogil
    cdef void remove(self, Py_ssize_t row) noexcept nogil
    # How far off the cost of a proven optimum may be; 0 for any other.
    cdef double cost_error(self, Py_ssize_t row) noexcept nogil
    # How low the optimum of a row may turn out to be.
    cdef double floor(self, Py_ssize_t row) noexcept nogil
    cdef Finding finding(self, Py_ssize_t row) noexcept nogil
    cdef void set_finding(self, Py_ssize_t row, Finding finding) noexcept nogil
    # The row of the best optimum; of the one at an evaluation; of the nearest one that costs less
    # than `below`. Each is -1 if there is none.
    cdef Py_ssize_t best(self) noexcept nogil
    cdef Py_ssize_t row_of(self, int64_t evaluation) noexcept nogil
    cdef Py_ssize_t nearest(self, const double* x, double below, double* distance) noexcept nogil
    # Whether an optimum that costs at most `cost` lies within `distance`.
    cdef bint has_near(self, const double* x, double distance, double cost) noexcept nogil
    cdef double apart(self, Py_ssize_t row, Py_ssize_t other) noexcept nogil

    cdef void note_forecast(self, bint was_slope) noexcept nogil
    # Whether so many were slopes that the ground must have curved valleys.
    cdef bint has_slopes(self) noexcept nogil

    cdef void place_among_others(self, Py_ssize_t row) noexcept nogil
    cdef int make_room(self) except -1 with gil
