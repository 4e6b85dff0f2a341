"""How fast new optima are coming, which says when to finish the known ones, and when to stop."""

cimport cython

cimport niche_core.methods.auto.parameters as tuned


@cython.final
cdef class DiscoveryRate:
    def __init__(self, Py_ssize_t dim):
        self.dim, self.mesh = dim, tuned.FIRST_MESH

    cdef void note(self, Plan plan, int64_t evaluations) noexcept nogil:
        if not (plan.replaces_parent or plan.is_scouting):
            self.fruitless_starts += plan.spent > 1  # a dropped guess shows nothing
            self.descents += plan.evidence >= 0
            if plan.evidence >= 0:
                self.descent_price += (plan.spent - self.descent_price) / self.descents
        if plan.reward == 1:
            self.finds += 1
            self.last_news, self.fruitless_starts = evaluations, 0

    cdef void recall_news(self, int64_t evaluation) noexcept nogil:
        self.last_news = min(self.last_news, evaluation)

    cdef void note_blind_start(self, bint has_discovered, double way) noexcept nogil:
        self.blind_starts += 1
        if has_discovered:
            self.discoveries += 1
            self.weighted_discoveries += self.blind_starts
            self.reach += (way - self.reach) / self.discoveries

    cdef void note_sifting(self, bint has_passed) noexcept nogil:
        self.mesh *= 1 + tuned.MESH_GROWTH * (1 if has_passed else -tuned.PASSING_SHARE)
        self.mesh = min(max(self.mesh, tuned.CLEAR_OF_ROUNDING), tuned.WIDEST_MESH)

    cdef double novelty(self) noexcept nogil:
        cdef double starts = max(self.blind_starts, 1)
        return (self.weighted_discoveries / starts + 0.5) / ((starts + 1) / 2 + 1)

    cdef double haste(self) noexcept nogil:
        return max(1 / (1 + tuned.HASTE_FADING * self.fruitless_starts), tuned.LEAST_HASTE)

    cdef bint has_dried_up(self, int64_t evaluations) noexcept nogil:
        """A start that is left early proves little, so the drought must also be worth descents."""
        cdef double starts = tuned.FRUITLESS_STARTS + tuned.STARTS_A_DIMENSION * self.dim
        if self.fruitless_starts < starts:
            return evaluations > tuned.LONGEST_DROUGHT + tuned.DROUGHT * self.last_news
        cdef double descents = tuned.DRY_DESCENTS * starts * self.descent_price
        return evaluations > max(tuned.DROUGHT * self.last_news, self.last_news + descents)

    cdef double dryness(self, int64_t evaluations) noexcept nogil:
        return <double>(evaluations - self.last_news) * self.finds / max(self.last_news, 1)
