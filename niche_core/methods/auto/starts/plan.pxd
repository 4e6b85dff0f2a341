cimport cython

from niche_core.methods.auto.archive cimport Finding
from niche_core.methods.auto.local.start cimport Start


@cython.final
cdef class Plan:
    # What a move asks of a job.
    cdef public Start start
    cdef public int move
    cdef public int ground       # SMOOTH or ROUGH, which decides the first search
    cdef public bint is_guess    # evaluate the start first, and drop it unless it is below `bar`
    cdef public double bar
    cdef public bint narrows     # look the closer, the nearer the guess is to its parent's cost
    cdef public bint screens     # drop a start that lies in the basin of a known optimum
    cdef public bint has_checkpoints  # ... and a search that enters one
    cdef public bint sifts            # ... and a guess that slopes evenly to any wanted one
    cdef public bint holds_course     # go on even if it seems bound for one, to the last digit
    cdef public bint is_scouting  # keep the end out of the archive
    cdef public bint replaces_parent

    # The optimum from which the start was derived. Without one, the cost is -inf.
    cdef public double[::1] parent_x
    cdef public double parent_cost

    # What came of it. The end is `start.x`, and has no evidence below 0.
    cdef public double spent, reward
    cdef public int evidence
    cdef public double radius, precision

    cdef void reset(self, int move) noexcept nogil
    cdef void guess(self, const double* x, double bar) noexcept nogil
    # From the parent to the point that the job has reached.
    cdef double way(self) noexcept nogil
    cdef Finding finding(self) noexcept nogil
