cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.yardstick cimport Yardstick


@cython.final
cdef class Accounts:
    cdef Yardstick yardstick
    cdef double[::1] claim, price
    # For each move. Spending and rewards fade.
    cdef public double[::1] spent, reward, running
    cdef public int64_t evaluations, next_fading

    cdef int choose(self) noexcept nogil
    cdef void charge(self, int move) noexcept nogil
    cdef void settle(self, int move, double reward) noexcept nogil
    cdef void charge_idle_turn(self, int move) noexcept nogil
    cdef double price_of(self, int move) noexcept nogil
