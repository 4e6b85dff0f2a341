"""How much is left, and what that allows. The switches are described in effort.pxd."""

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned


@cython.final
cdef class Effort:
    def __init__(self, Py_ssize_t dim, budget):
        self.dim = dim
        self.budget = self.unasked = self.rounds = budget or INFINITY
        self.peak = 1
        # A large budget shows that evaluations are cheap, so ever fewer are worth a model.
        excess = max(1, (budget or 0) / tuned.MODELLED_BUDGET)
        self.modelled = tuned.MODELLED_BUDGET / excess**tuned.MODELLING_FALL

    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil:
        self.peak = max(self.peak, in_flight)
        if self.budget == INFINITY:
            # The caller may stop at any time, so results are due soon, and ever less urgently.
            unasked = max(tuned.ASSUMED_BUDGET, tuned.ASSUMED_ROUNDS * self.width(), self.told)
        self.unasked, self.rounds = unasked, unasked / self.width()

    cdef void note(self, bint is_own, bint is_refused) noexcept nogil:
        self.absorbed += 1
        if is_refused:
            self.refused += 1
        elif is_own:
            self.told += 1
        if is_own:
            self.returned += 1
            if self.returned >= self.peak:
                self.last_peak, self.peak, self.returned = self.peak, 1, 0

    cdef Py_ssize_t width(self) noexcept nogil:
        return max(self.peak, self.last_peak)

    cdef double evaluations_left(self) noexcept nogil:
        return self.budget - self.absorbed + self.refused

    cdef bint uses_models(self) noexcept nogil:
        return self.told < self.modelled or self.budget <= tuned.FEW_ROUNDS * self.width()

    cdef double modelled_share(self) noexcept nogil:
        if self.width() > 1 and self.budget <= tuned.FEW_ROUNDS * self.width():
            return 1
        cdef double points = tuned.POINTS_A_TERM * self.dim * (self.dim + 3) / 2
        return 2 - points / tuned.MOST_POINTS if self.uses_models() else 0

    cdef bint is_early(self) noexcept nogil:
        return self.absorbed < tuned.EARLY_EVALUATIONS

    cdef bint has_long_descents(self) noexcept nogil:
        return not self.uses_models() and self.dim >= tuned.LONG_DESCENTS_FROM

    cdef bint is_hurried(self) noexcept nogil:
        return self.width() > 1 and self.rounds < tuned.HURRIED_ROUNDS

    cdef bint is_too_late_to_start(self) noexcept nogil:
        return self.rounds < tuned.LAST_START

    cdef bint is_open_ended(self) noexcept nogil:
        return self.budget == INFINITY

    cdef bint is_last_check(self) noexcept nogil:
        return self.unasked <= tuned.LAST_CHECK

    cdef Py_ssize_t most_jobs(self, Py_ssize_t slots) noexcept nogil:
        return slots if can_model_values(self.dim) else tuned.MOST_LARGE_JOBS

    cdef Py_ssize_t first_samples(self) noexcept nogil:
        """Not more on a large budget, since the caller may stop early. Later rounds grow."""
        cdef double budget = min(self.budget, tuned.ASSUMED_BUDGET)
        return max(<Py_ssize_t>(tuned.FIRST_ROUND * budget), tuned.SMALLEST_ROUND)

    cdef Py_ssize_t samples(self, Py_ssize_t wanted) noexcept nogil:
        cdef double most = tuned.LAST_ROUNDS * self.evaluations_left()
        return max(<Py_ssize_t>most, tuned.SMALLEST_ROUND) if 0 < most < wanted else wanted

    cdef bint affords_proof(self, double spent) noexcept nogil:
        cdef double spare = tuned.CHECK_SHARE * self.evaluations_left()
        if not self.uses_models():
            spare = min(spare, tuned.AMPLE_CHECK_SHARE * self.absorbed)
        return spent <= max(tuned.DEAR_SEARCH * self.dim, spare)

    cdef bint is_time_to_finish(self, DiscoveryRate discovery, bint is_pressing) noexcept nogil:
        cdef double price = discovery.descent_price
        cdef double needed = tuned.FINISHING_SHARE * price * discovery.finds
        cdef double reserve = tuned.RESERVE * (self.unasked + self.absorbed) if is_pressing else 0
        # A descent on old data may have been free, but finishing needs a gradient's worth.
        return self.unasked < max(min(needed, reserve), tuned.LAST_DESCENT * price, self.dim + 1)
