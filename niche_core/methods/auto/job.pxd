cimport cython

from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.descent cimport Descent
from niche_core.methods.auto.evolution cimport Evolution
from niche_core.methods.auto.explorer cimport Explorer
from niche_core.methods.auto.line cimport Line
from niche_core.methods.auto.request cimport Request
from niche_core.methods.auto.simplex cimport Simplex
from niche_core.methods.auto.yardstick cimport Yardstick
from niche_core.random cimport Random


cdef enum:
    IDLE
    TRYING      # a guess, to see whether it is worth a search
    SCREENING   # probes towards a known optimum, to see whether the start is in its basin
    DESCENDING
    LISTENING   # repeats of a point on rough ground, to see whether that is noise
    TUMBLING    # of a simplex
    EVOLVING
    CONFIRMING  # probes towards the nearest known optimum, to see whether the end is a new one
    MEASURING   # repeats of the end under noise, to estimate its cost


@cython.final
cdef class Job:
    cdef Py_ssize_t dim
    cdef Yardstick yardstick
    cdef Archive archive
    cdef Explorer explorer
    cdef Random random
    cdef bint uses_simplex, hands_back

    cdef public Request request
    cdef public Descent descent
    cdef public Simplex simplex
    cdef public Evolution evolution
    cdef public Line line
    cdef public int stage, move
    cdef public bint spoiled  # a point was cancelled
    cdef public double spent, reward

    # Set by the move that starts the job.
    cdef public double width, radius  # of the descent
    cdef public double bar            # a guess that costs more is dropped
    cdef public double[::1] parent_x
    cdef public double parent_cost    # -inf without a parent

    # What is known of the end of the search, which is `line.start`.
    cdef public int marks
    cdef public bint is_new

    cdef void reset(self, int move, Py_ssize_t parent) noexcept nogil
    # Ways to begin. `screen` and `descend` start from the request's best point.
    cdef int try_guess(self, const double* x, double bar) except -1 nogil
    cdef int screen(self) except -1 nogil
    cdef int descend(self) except -1 nogil
    cdef int evolve(
        self, const double* mean, double sigma, double breadth, double taboo
    ) except -1 nogil
    cdef int walk(self, double stride) except -1 nogil
    # Go on, now that the request is answered.
    cdef int advance(self) except -1 nogil

    cdef int after_guess(self) except -1 nogil
    cdef int after_screening(self) except -1 nogil
    cdef int after_descent(self, int outcome) except -1 nogil
    cdef int after_listening(self) except -1 nogil
    cdef int leave_rough_ground(self) except -1 nogil
    cdef bint may_tumble(self) noexcept nogil
    cdef int tumble(self, double size) except -1 nogil
    cdef int after_simplex(self, int outcome) except -1 nogil
    cdef int evolve_if_hopeful(self) except -1 nogil
    cdef int after_evolution(self, int outcome) except -1 nogil
    cdef int after_stride(self, int outcome) except -1 nogil
    cdef int claim_ridge(self, double length) noexcept nogil
    cdef int confirm(self, int marks, double radius) except -1 nogil
    cdef int conclude(self, bint is_new) except -1 nogil
    cdef int store(self, double cost) except -1 nogil
    cdef int finish(self) noexcept nogil
