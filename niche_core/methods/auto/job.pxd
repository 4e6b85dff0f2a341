cimport cython
from cpython.ref cimport PyObject

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.basins cimport HillTest
from niche_core.methods.auto.checkpoint cimport Checkpoint
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.local.chain cimport Chain
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.local.start cimport Start
from niche_core.methods.auto.noise cimport Noise
from niche_core.methods.auto.scales cimport Scales
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.methods.auto.store cimport Store
from niche_core.methods.auto.trail cimport Trail


cpdef enum Stage:
    IDLE
    GUESS       # one point, to see whether it is worth a search
    SIFTING     # hill tests, to see whether it is in the basin of any wanted optimum
    SCREENING   # a hill test, to see whether the start is in a known basin
    SEARCH      # the chain of local searches
    NOISE_TEST  # repeats of a point that its surroundings do not bear out
    COMPARISON  # a hill test, to see whether the end is a new optimum
    ESTIMATE    # repeats of the end under noise, to estimate its cost
    MISLED      # it rests on a value that was withdrawn, and only waits for its points


@cython.final
cdef class Job:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef Landscape landscape
    cdef Archive archive
    cdef Store store
    cdef Scales scales
    cdef Noise noise
    cdef Start start    # the plan's, whose point is always the one that the job has reached
    cdef object record  # None, or a function that is told of the end of each step
    cdef bint is_recorded
    cdef double[::1] wrapped  # scratch

    cdef public Plan plan
    cdef public Request request
    cdef public Chain chain
    cdef public HillTest hill_test
    cdef public Checkpoint checkpoint
    cdef public Trail trail
    cdef public int stage

    # Where the searches began, and how.
    cdef public double[::1] origin
    cdef public double first_cost, first_width, first_radius
    cdef public Py_ssize_t restarts
    cdef public double tested_cost  # of the point that was last repeated
    cdef public bint is_final_test  # no search follows the noise test
    cdef public double below        # the comparison is with the nearest optimum below this cost
    cdef public bint has_twin       # the comparison found no hill
    cdef public double[::1] lowest_x
    cdef public double lowest       # of its own evaluations

    # Carry out the plan, which a move has filled in. It may be over at once.
    cdef int begin(self) except -1 nogil
    # The request whose points are due: its own, unless a checkpoint holds the search up.
    cdef PyObject* open_request(self) noexcept nogil
    cdef Py_ssize_t unasked(self) noexcept nogil
    # Write the next point, of which the request must have one, and return its row.
    cdef Py_ssize_t ask(self, double* x) noexcept nogil
    cdef int tell(self, Py_ssize_t row, const double* x, double cost) except -1 nogil
    cdef int lose(self, Py_ssize_t row) except -1 nogil
    # Give up, if the job rests on a point of this cost.
    cdef int forget(self, double cost) except -1 nogil
    # How far the request's best point may be from its optimum; infinity until it closes in.
    cdef double remaining_way(self) noexcept nogil
    # The request's size over what its search needs a round; or, if not urgent, over what it can
    # use. Below 1, a spare point may be added.
    cdef double fullness(self, bint is_urgent) noexcept nogil
    cdef int add_spare(self) except -1 nogil

    cdef bint is_modelling(self) noexcept nogil
    cdef Py_ssize_t take(self, Request request, double* x) noexcept nogil
    cdef int answer(
        self, Request request, Py_ssize_t row, const double* x, double cost
    ) except -1 nogil
    cdef int go_on(self, bint is_new_request) except -1 nogil
    cdef void recall(self, Request request) noexcept nogil
    cdef int advance(self) except -1 nogil
    cdef void brief(self, const double* x) noexcept nogil
    cdef int after_guess(self) except -1 nogil
    cdef int screen(self) except -1 nogil
    cdef int after_screening(self) except -1 nogil
    cdef int search(self, int ground) except -1 nogil
    cdef int after_step(self) except -1 nogil
    cdef int after_sifting(self) except -1 nogil
    cdef int after_checkpoint(self) except -1 nogil
    cdef bint has_come_inside(self) noexcept nogil
    cdef int after_search(self, int reason) except -1 nogil
    cdef bint is_at_kink(self) noexcept nogil
    cdef bint is_mere_step(self) noexcept nogil
    cdef int follow(self) except -1 nogil
    cdef bint is_too_dear(self) noexcept nogil
    cdef int conclude(self) except -1 nogil
    cdef int repeat(self, int stage, Py_ssize_t times) except -1 nogil
    cdef int after_repeats(self) except -1 nogil
    cdef int compare(self) except -1 nogil
    cdef int after_probe(self) except -1 nogil
    cdef int after_comparison(self, bint has_twin) except -1 nogil
    cdef int enter(self) except -1 nogil
    cdef int give_up(self) except -1 nogil
    cdef int finish(self) except -1 nogil
    cdef int report(self, int reason) except -1 with gil
