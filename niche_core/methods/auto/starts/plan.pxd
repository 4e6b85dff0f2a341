cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.local.start cimport Start
from niche_core.optima cimport Finding


cpdef enum Stage:  # what the job is waiting for
    IDLE
    GUESS       # one point, to see whether it is worth a search
    DRAWS       # several, of which the best is the guess
    SCAN        # points along one axis, to find a start among them
    PINNING     # the start with its idle variables moved, to see whether they still are
    SIFTING     # hill tests, to see whether it is in the basin of any wanted optimum
    SCREENING   # a hill test, to see whether the start is in a known basin
    SEARCH      # the chain of local searches
    NOISE_TEST  # repeats of a point that its surroundings do not bear out
    COMPARISON  # a hill test, to see whether the end is a new optimum
    ESTIMATE    # repeats of the end under noise, to estimate its cost

cdef enum Next:  # what it does then
    WAIT         # for the points of a new request
    DESCEND      # begin the searches
    FOLLOW       # begin the successor of the search that has ended, if there is one
    BEGIN_AGAIN  # the searches have been misled
    COMPARE      # the point has its evidence
    FINISH


@cython.final
cdef class Plan:
    # What a move asks of a job.
    cdef public Start start
    cdef public int move
    cdef public int ground       # SMOOTH or ROUGH, which decides the first search
    cdef public double lot       # from 0 to 1, which decides whether it models the values
    cdef public double first_radius
    cdef public bint is_guess    # evaluate the start first, and drop it unless it is below `bar`
    cdef public double bar
    cdef public bint narrows     # look the closer, the nearer the guess is to its parent's cost
    cdef public bint screens     # drop a start that lies in the basin of a known optimum
    cdef public bint sifts        # ... and a guess that slopes evenly to any wanted one
    cdef public bint holds_course  # go on even if it seems bound for one, to the last digit
    cdef public bint is_scouting  # keep the end out of the archive
    cdef public bint replaces_parent
    # A scout ends at this cost, raised by a share of the guess's height above it.
    cdef public double target, leeway
    # A guess is the best of so many draws. A scan has them along an axis, and finds so many dips.
    cdef public Py_ssize_t draws, axis, dips

    # The optimum from which the start was derived. Without one, the cost is -inf.
    cdef public double[::1] parent_x
    cdef public double parent_cost
    cdef public int64_t parent  # its evaluation

    # What came of it. The end is `start.x`, and has no evidence below 0.
    cdef public int stage, evidence
    cdef public double spent, reward, radius, precision
    cdef public bint has_twin  # the comparison found no hill
    cdef public double lowest  # of its own evaluations
    cdef public int64_t lowest_evaluation

    cdef void reset(self, int move) noexcept nogil
    cdef void guess(self, const double* x, double bar) noexcept nogil
    # Let the first step go this far, and look at a width to match.
    cdef void set_radius(self, double radius) noexcept nogil
    # From the parent to the point that the job has reached.
    cdef double way(self) noexcept nogil
    cdef Finding finding(self) noexcept nogil
