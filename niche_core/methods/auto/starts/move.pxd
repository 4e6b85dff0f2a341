# The contract of a move: a way to choose where the next search starts.

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.scales cimport Scales
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.methods.auto.store cimport Store
from niche_core.random cimport Random


cdef class Move:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef int number  # its place in the portfolio
    cdef Landscape landscape
    cdef Archive archive
    cdef Scales scales
    cdef Store store
    cdef Random random
    cdef double[::1] x  # scratch

    # Its account. Spending and rewards fade.
    cdef public double spent, reward, running
    cdef public Py_ssize_t fruitless  # its starts since the last news
    cdef public bint owes  # as of the last time that the portfolio asked
    # A parent that it will take for some more turns, as of so many thinnings of the archive.
    cdef public Py_ssize_t favourite, turns, thinnings

    cdef void book(self, double spent, double reward, double running) noexcept nogil
    # Count a finished plan, its own or another move's.
    cdef void tally(self, Plan plan) noexcept nogil
    cdef void fade(self) noexcept nogil

    # Its claim to the evaluations before rewards, and the usual price of its job.
    cdef double claim(self) noexcept nogil
    cdef double price(self) noexcept nogil
    # Whether it still owes something that a search must not stop without.
    cdef bint is_owing(self) noexcept nogil
    # While it owes: its further claim, as a share of all claims together.
    cdef double urgency(self) noexcept nogil
    # Fill in a plan that was just reset. False if it has nothing to offer now.
    cdef bint propose(self, Plan plan) except -1 nogil
    # See what came of a plan, its own or another move's.
    cdef void review(self, Plan plan) noexcept nogil
    # How much an optimum deserves to be its parent; `excess` is a share of the spread.
    cdef double appeal(self, Py_ssize_t row, double excess) noexcept nogil

    # Make the most appealing optimum the plan's parent, and return its row or -1. A move that is
    # quick takes several turns with one choice from a large archive, which keeps its cost flat.
    cdef Py_ssize_t choose_parent(self, Plan plan, bint is_quick) noexcept nogil
    cdef void set_parent(self, Plan plan, Py_ssize_t row) noexcept nogil
    cdef void start_from(self, Plan plan, Py_ssize_t landmark) noexcept nogil
    # What more points are worth for covering the box: much in few dimensions, until it is covered.
    cdef double sparseness(self) noexcept nogil
    # A claim that grows once the large basins must have been found, and fades with the sparseness.
    cdef double late_claim(self) noexcept nogil
    # Falls from 1 while its own starts are fruitless.
    cdef double hope(self) noexcept nogil
    # Falls as effort is spent from an optimum.
    cdef double freshness(self, Py_ssize_t row) noexcept nogil
    # Draw one of the optima around another, the nearer the likelier; or return -1.
    cdef Py_ssize_t neighbour(self, Py_ssize_t row, double below) noexcept nogil
    # Scales that no measurement reveals are drawn from wide ranges, evenly in their logarithm.
    cdef double log_uniform(self, double low, double high) noexcept nogil
