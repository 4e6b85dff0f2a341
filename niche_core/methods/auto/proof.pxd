cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.hill_test cimport HillTest
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.local.chain cimport Chain
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.local.start cimport Start
from niche_core.methods.auto.starts.plan cimport Plan


@cython.final
cdef class Proof:
    # These are the job's. It works through the stages from NOISE_TEST to ESTIMATE.
    cdef Landscape landscape
    cdef Archive archive
    cdef Plan plan
    cdef Start start
    cdef Request request
    cdef HillTest hill_test
    cdef Chain chain
    cdef object record

    cdef public double tested_cost  # of the point that was last repeated
    cdef public bint is_final_test  # no search follows the noise test
    cdef public double below        # the comparison is with the nearest optimum below this cost
    cdef public int64_t rival       # ... which rests on this evaluation

    # Each of these returns the job's Next step. The first two repeat a point: one at which a search
    # has met rough ground, or the end of the last search.
    cdef int test_for_noise(self) except -1 nogil
    cdef int begin(self) except -1 nogil
    # See whether the end, which has its evidence, shares its basin with the nearest optimum.
    cdef int compare(self) except -1 nogil
    # Go on, now that the request is answered.
    cdef int advance(self) except -1 nogil

    # Whether repeats at the point would differ, as is known already.
    cdef bint knows_noise(self) noexcept nogil

    cdef int repeat(self, int stage, Py_ssize_t times) except -1 nogil
    cdef int after_repeats(self) except -1 nogil
    cdef int conclude(self) except -1 nogil
    cdef int after_probe(self) except -1 nogil
    cdef int after_comparison(self, bint has_twin) except -1 nogil
    cdef int enter(self, const int64_t* evaluations, Py_ssize_t count) except -1 nogil
