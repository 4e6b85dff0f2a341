cimport cython
from libc.stdint cimport int64_t

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.hill_test cimport HillTest
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.local.chain cimport Chain
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.local.start cimport Start
from niche_core.methods.auto.pace cimport Pace
from niche_core.methods.auto.proof cimport Proof
from niche_core.methods.auto.scales cimport Scales
from niche_core.methods.auto.screening cimport Screening
from niche_core.methods.auto.sieve cimport Sieve
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.methods.auto.store cimport Store
from niche_core.methods.auto.trail cimport Trail


@cython.final
cdef class Job:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef Landscape landscape
    cdef Archive archive
    cdef Store store
    cdef Scales scales
    cdef Start start    # the plan's, whose point is always the one that the job has reached
    cdef Screening screening
    cdef object record  # None, or a function that is told of the end of each step
    cdef double[::1] wrapped  # scratch

    cdef public Plan plan
    cdef public Request request
    cdef public Chain chain
    cdef public HillTest hill_test
    cdef public Sieve sieve
    cdef public Trail trail
    cdef public Pace pace
    cdef public Proof proof

    # Where the searches began, and how.
    cdef public double[::1] origin
    cdef public double first_cost, first_width
    cdef public Py_ssize_t restarts
    cdef public bint has_left_parent

    # Carry out the plan, which a move has filled in. It may be over at once.
    cdef int begin(self) except -1 nogil
    cdef Py_ssize_t unasked(self) noexcept nogil
    # Write the next point, of which the request must have one, and return its row.
    cdef Py_ssize_t ask(self, double* x) noexcept nogil
    cdef int tell(
        self, Py_ssize_t row, const double* x, double cost, int64_t evaluation
    ) except -1 nogil
    cdef int lose(self, Py_ssize_t row) except -1 nogil
    # How far the request's best point may be from its optimum; infinity until it closes in.
    cdef double remaining_way(self) noexcept nogil
    # The request's size over what its search needs a round; or, if not urgent, over what it can
    # use. Below 1, a spare point may be added.
    cdef double fullness(self, bint is_urgent) noexcept nogil
    cdef int add_spare(self) except -1 nogil

    cdef bint is_modelling(self) noexcept nogil
    cdef int go_on(self, int step) except -1 nogil
    cdef void recall(self) noexcept nogil
    cdef int finish(self) except -1 nogil
    cdef int report(self, int reason) except -1 nogil

    # Each of these returns the Next step.
    cdef int advance(self) except -1 nogil
    cdef int take(self, int step) except -1 nogil
    cdef int descend(self, int ground) except -1 nogil
    cdef int after_step(self) except -1 nogil
    cdef int after_search(self, int reason) except -1 nogil
    cdef int follow(self) except -1 nogil

    cdef int judge_pace(self) noexcept nogil
    cdef void watch_polishing(self) noexcept nogil
    cdef bint has_come_inside(self) noexcept nogil
    cdef void note_ground(self, int reason) noexcept nogil
    cdef bint is_at_kink(self) noexcept nogil
    cdef bint is_mere_step(self) noexcept nogil
