cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.starts.plan cimport Plan


@cython.final
cdef class DiscoveryRate:
    cdef Py_ssize_t dim

    # News is a wanted optimum that was not known before.
    cdef public int64_t finds
    cdef public int64_t last_news        # the evaluations until then
    cdef public int64_t fruitless_starts  # since then
    cdef public double descent_price     # the mean evaluations of a job that enters an optimum
    cdef public int64_t descents

    # Blind starts are those that no optimum suggested. Some discover an optimum, wanted or not.
    cdef public int64_t blind_starts, discoveries
    cdef public double weighted_discoveries  # each counts as much as the number of its start
    cdef public double reach                 # the mean way from such a start to its optimum

    cdef public double mesh  # the unevenness up to which sifting drops a start

    # See what came of a plan.
    cdef void note(self, Plan plan, int64_t evaluations) noexcept nogil
    # Nothing that was found after this evaluation was news after all.
    cdef void recall_news(self, int64_t evaluation) noexcept nogil
    cdef void note_blind_start(self, bint has_discovered, double way) noexcept nogil
    # Adjust the mesh, so that a steady share of the starts passes on any ground.
    cdef void note_sifting(self, bint has_passed) noexcept nogil
    # The chance that the next one discovers an optimum: Good and Turing's, weighted to the latest.
    cdef double novelty(self) noexcept nogil
    # How readily a descent is left as bound for a known optimum. It falls from 1 while starts are
    # fruitless, since what is still missing may lie close to what is known.
    cdef double haste(self) noexcept nogil
    cdef bint has_dried_up(self, int64_t evaluations) noexcept nogil
    # The evaluations since the last news, over those that a find took before.
    cdef double dryness(self, int64_t evaluations) noexcept nogil
