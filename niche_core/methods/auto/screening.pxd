cimport cython

from niche_core.methods.auto.hill_test cimport HillTest
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.local.start cimport Start
from niche_core.methods.auto.sieve cimport Sieve
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.random cimport Random


@cython.final
cdef class Screening:
    # All are the job's. It works through the stages from GUESS to SCREENING.
    cdef Landscape landscape
    cdef Plan plan
    cdef Start start
    cdef Request request
    cdef HillTest hill_test
    cdef Sieve sieve
    cdef Random random

    # Each of these returns the job's Next step.
    cdef int begin(self) except -1 nogil
    # Go on, now that the request is answered.
    cdef int advance(self) except -1 nogil
    cdef bint may_pin(self) noexcept nogil

    cdef int after_guess(self, Py_ssize_t row) except -1 nogil
    cdef int after_draws(self) except -1 nogil
    cdef int after_pinning(self) except -1 nogil
    cdef int after_scan(self) except -1 nogil
    cdef int after_sifting(self) except -1 nogil
    cdef int screen(self) except -1 nogil
    cdef int after_probe(self) except -1 nogil
