"""Share the evaluations among the moves, in proportion to their claims plus recent rewards."""

import numpy as np

cimport cython

from niche_core.methods.auto.archive cimport MOVES, POLISH, ROAM, SAMPLE, TRACE

# In the order of archive.pxd: a move's claim, and the usual price of its job in evaluations for
# each dimension. The price counts in advance, so on small budgets the dear moves never start.
TERMS = {
    "sample": (1.0, 5),
    "roam": (1.5, 150),
    "hop": (0.4, 10),
    "leap": (0.7, 0.5),
    "slide": (1.5, 2),
    "widen": (1.5, 150),
    "polish": (0.1, 2),
    "trace": (0.05, 5),
}
cdef double NOISY_POLISHING = 1.5  # a further claim: under noise, every repeat sharpens an optimum
cdef double TRACING_TAX = 0.03
cdef double SMOOTH_ROAMING = 0.1  # of the price, where a descent will do


@cython.final
cdef class Accounts:
    def __init__(self, Yardstick yardstick, without, free_samples):
        self.yardstick = yardstick
        self.claim = np.array([claim * (name not in without) for name, (claim, _) in TERMS.items()])
        self.price = np.array([price * yardstick.dim for _, price in TERMS.values()], float)
        self.spent, self.reward, self.running = np.zeros((3, MOVES))
        self.spent[<int>SAMPLE] = -free_samples

    cdef int choose(self) noexcept nogil:
        cdef int move, chosen = SAMPLE
        cdef double merit, most = 0
        for move in range(<int>MOVES):
            if self.claim[move] == 0:
                continue
            merit = self.claim[move] + self.reward[move]
            merit += NOISY_POLISHING * (move == POLISH and self.yardstick.noise > 0)
            merit /= max(self.spent[move], 0.0) + (1 + self.running[move]) * self.price_of(move)
            if merit > most:
                chosen, most = move, merit
        return chosen

    cdef void charge(self, int move) noexcept nogil:
        """Count one evaluation. The accounts remember about the last quarter of the search."""
        self.spent[move] += 1
        self.evaluations += 1
        if self.evaluations >= self.next_fading:
            self.next_fading += max(self.evaluations * 3 // 100, 10 * self.yardstick.dim)
            for move in range(<int>MOVES):
                self.spent[move] *= 0.9
                self.reward[move] *= 0.9

    cdef void settle(self, int move, double reward) noexcept nogil:
        """End a job. A stream of equal optima may be a ridge, so each pays for some tracing."""
        self.running[move] -= 1
        self.reward[move] += reward
        self.reward[<int>TRACE] += TRACING_TAX * (reward == 1)

    cdef void charge_idle_turn(self, int move) noexcept nogil:
        """A move with nothing to offer pays too, or it would be asked again at once."""
        self.spent[move] += max(2.0, self.price_of(move) / 4)

    cdef double price_of(self, int move) noexcept nogil:
        if move == ROAM and self.yardstick.roughness < 0.05:
            return SMOOTH_ROAMING * self.price[move]
        return self.price[move]
