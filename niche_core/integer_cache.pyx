"""A wrapper that makes any method search a space with integer variables.

It moves proposals to whole numbers. Without noise, it also answers from memory those that were
evaluated before, so no point is paid for twice and a small space comes to an end.
"""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t

from niche_core.box cimport Box
from niche_core.cost cimport Bits
from niche_core.method cimport NO_TICKET, Method
from niche_core.random cimport hash64
from niche_core.wrapper cimport Wrapper

cdef enum:
    UNSEEN, OUTSTANDING, KNOWN  # a point
cdef enum:
    FREE, ASKED, WAITING        # a ticket: its point is out, or is out under another ticket

# When this many points are remembered, all are forgotten. A space of half as many can be exhausted.
MOST_POINTS = 2**20
cdef int MOST_REPEATS = 40  # proposals answered from memory before an unseen point is drawn instead


@cython.final
cdef class IntegerCache(Wrapper):
    cdef Box box
    cdef bint remembers
    cdef int64_t cells  # the number of points in the space, or 0 if there are too many

    # A hash table of points, with open addressing. The key 0 marks an empty row.
    cdef public uint64_t[::1] key
    cdef public uint8_t[::1] status
    cdef public double[::1] cost
    cdef public int64_t keys, taken, known, next_cell

    # This method's tickets are rows here.
    cdef public uint8_t[::1] role
    cdef public int64_t[::1] inner_ticket
    cdef public uint64_t[::1] ticket_key
    cdef public Py_ssize_t waiting, next_ticket
    cdef double[::1] spare_x

    def __init__(self, setup, Method inner):
        super().__init__(setup, inner)
        self.random.key = ~self.random.key
        self.box = setup.box
        self.remembers = setup.noise == 0
        cells = setup.box.cells()
        self.cells = cells if self.remembers and cells <= MOST_POINTS // 2 else 0
        self.key, self.ticket_key = np.zeros((2, 16), np.uint64)
        self.status, self.role = np.zeros((2, 16), np.uint8)
        self.cost = np.zeros(16)
        self.inner_ticket = np.zeros(16, np.int64)
        self.spare_x = np.zeros(self.dim)

    def optima(self):
        x, cost, converged = self.inner.optima()
        keep = np.ones(len(x), bool)
        for row in range(1, len(x)):
            keep[row] = not self.has_better_neighbour(x[row].copy(), cost[row])
        return x[keep], cost[keep], converged[keep]

    def forget(self, const double[::1] x, cost):
        cdef Py_ssize_t row = self.row_of(self.key_of(&x[0]))
        if self.status[row] == KNOWN and self.cost[row] == cost:
            self.mark(row, UNSEEN)
            self.known -= 1
        while self.inner.forget(x, cost) and self.remembers:
            pass  # each repeat came from this cache

    def suspected_noise(self):
        return 0.0 if self.remembers else self.inner.suspected_noise()

    cdef bint has_better_neighbour(self, double[::1] x, double cost):
        cdef Py_ssize_t j, row
        cdef double unit, step
        for j in range(self.cube.movable):
            unit = x[j]
            for step in (-1.0, 1.0) if self.box.whole[j] else ():
                x[j] = self.box.share(j, self.box.variable(j, unit) + step)
                row = self.row_of(self.key_of(&x[0]))
                if self.status[row] == KNOWN and self.cost[row] < cost and x[j] != unit:
                    return True
            x[j] = unit
        return False

    cdef int64_t available(self) noexcept nogil:
        return self.cells - self.taken if self.cells else INT64_MAX

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, row
        cdef int64_t inner_ticket
        for i in range(n):
            for _ in range(MOST_REPEATS):
                row = self.propose_inner(x, &inner_ticket)
                if self.status[row] == UNSEEN:
                    break
                if self.status[row] == KNOWN:
                    self.inner.absorb(1, x, &self.cost[row], &inner_ticket)
                elif inner_ticket >= 0:
                    self.new_ticket(WAITING, inner_ticket, self.key[row])
                    self.waiting += 1
            else:
                row, inner_ticket = self.draw_unseen(x), NO_TICKET
            if self.remembers:
                self.mark(row, OUTSTANDING)
            ticket[i] = self.new_ticket(ASKED, inner_ticket, self.key[row])
            x += self.dim
        return 0

    cdef int absorb(
        self, Py_ssize_t n, const double* x, const double* cost, const int64_t* ticket
    ) except -1 nogil:
        cdef Py_ssize_t i
        cdef int64_t inner_ticket, known_before = self.known
        for i in range(n):
            inner_ticket = NO_TICKET
            if ticket[i] != NO_TICKET:
                inner_ticket, self.role[ticket[i]] = self.inner_ticket[ticket[i]], FREE
            self.inner.absorb(1, x, cost + i, &inner_ticket)
            if self.remembers:
                self.record(self.find(self.key_of(x)), cost[i])
            if self.remembers and ticket[i] != NO_TICKET:
                self.record(self.find(self.ticket_key[ticket[i]]), cost[i])
                self.end_waiting(self.ticket_key[ticket[i]], x, cost[i])
            x += self.dim
        if known_before < self.known == self.cells:
            self.finish_from_memory()
        return 0

    cdef int release(self, int64_t ticket) except -1 nogil:
        cdef Py_ssize_t row = self.find(self.ticket_key[ticket])
        if self.status[row] == OUTSTANDING:
            self.mark(row, UNSEEN)
        self.role[ticket] = FREE
        if self.inner_ticket[ticket] != NO_TICKET:
            self.inner.release(self.inner_ticket[ticket])
        return self.end_waiting(self.ticket_key[ticket], NULL, INFINITY)

    cdef Py_ssize_t propose_inner(self, double* x, int64_t* ticket) except -1 nogil:
        ticket[0] = NO_TICKET
        self.inner.propose(1, x, ticket)
        return self.snap_and_find(x)

    cdef int end_waiting(self, uint64_t key, const double* x, double cost) except -1 nogil:
        """Answer the tickets that wait for a point; or, if x is NULL, release them."""
        cdef Py_ssize_t ticket
        for ticket in range(self.role.shape[0] if self.waiting else 0):
            if self.role[ticket] == WAITING and self.ticket_key[ticket] == key:
                self.role[ticket] = FREE
                self.waiting -= 1
                if x == NULL:
                    self.inner.release(self.inner_ticket[ticket])
                else:
                    self.inner.absorb(1, x, &cost, &self.inner_ticket[ticket])
        return 0

    cdef int finish_from_memory(self) except -1 nogil:
        """Every value is known now, so the method can complete its searches at no cost."""
        cdef Py_ssize_t row
        cdef int64_t ticket
        for _ in range(min(1000 + 20 * self.cells, 20_000)):
            row = self.propose_inner(&self.spare_x[0], &ticket)
            self.inner.absorb(1, &self.spare_x[0], &self.cost[row], &ticket)
        return 0

    cdef Py_ssize_t draw_unseen(self, double* x) except -1 nogil:
        cdef Py_ssize_t j, row = 0
        cdef int64_t rest, levels
        for _ in range(MOST_REPEATS):
            self.random.fill_uniform(self.dim, x)
            row = self.snap_and_find(x)
            if self.status[row] == UNSEEN:
                return row
        for _ in range(self.cells):
            rest, self.next_cell = self.next_cell, (self.next_cell + 1) % self.cells
            for j in range(self.dim):
                levels = <int64_t>self.box.levels(j)
                x[j] = self.box.share(j, self.box.variable(j, 0) + rest % levels)
                rest //= levels
            row = self.snap_and_find(x)
            if self.status[row] == UNSEEN:
                break
        return row

    cdef Py_ssize_t new_ticket(self, int role, int64_t inner_ticket, uint64_t key) except -1 nogil:
        cdef Py_ssize_t size = self.role.shape[0], ticket = size, step
        for step in range(size):
            if self.role[(self.next_ticket + step) % size] == FREE:
                ticket = (self.next_ticket + step) % size
                break
        else:
            self.grow_tickets()
        self.role[ticket], self.inner_ticket[ticket] = role, inner_ticket
        self.ticket_key[ticket], self.next_ticket = key, ticket + 1
        return ticket

    cdef void mark(self, Py_ssize_t row, int status) noexcept nogil:
        self.taken += <int>(status != UNSEEN) - <int>(self.status[row] != UNSEEN)
        self.status[row] = status

    cdef void record(self, Py_ssize_t row, double cost) noexcept nogil:
        if self.status[row] != KNOWN:
            self.mark(row, KNOWN)
            self.cost[row] = cost
            self.known += 1

    cdef uint64_t key_of(self, const double* x) noexcept nogil:
        cdef Py_ssize_t j
        cdef Bits coordinate
        cdef uint64_t key = 0
        for j in range(self.dim):
            coordinate.real = self.box.snap(j, x[j])
            key = hash64(key ^ coordinate.whole, 1)
        return key | 1

    cdef Py_ssize_t snap_and_find(self, double* x) except -1 nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            x[j] = self.box.snap(j, x[j])
        return self.find(self.key_of(x)) if self.remembers else 0

    cdef Py_ssize_t row_of(self, uint64_t key) noexcept nogil:
        """Return the row that has a key, or the empty one where it would go."""
        cdef Py_ssize_t mask = self.key.shape[0] - 1, row = (key >> 1) & mask
        while self.key[row] != key and self.key[row] != 0:
            row = (row + 1) & mask
        return row

    cdef Py_ssize_t find(self, uint64_t key) except -1 nogil:
        """Return the row of a key, which is added if it is new. Earlier rows may move."""
        if 2 * self.keys > self.key.shape[0]:
            self.grow_table()
        cdef Py_ssize_t row = self.row_of(key)
        self.keys += self.key[row] != key
        self.key[row] = key
        return row

    cdef int grow_table(self) except -1 with gil:
        cdef uint64_t[::1] key = self.key
        cdef uint8_t[::1] status = self.status
        cdef double[::1] cost = self.cost
        cdef Py_ssize_t old, row, size = min(2 * len(key), 2 * MOST_POINTS)
        self.key, self.status = np.zeros(size, np.uint64), np.zeros(size, np.uint8)
        self.cost, self.keys = np.zeros(size), 0
        for old in range(len(key) if size > len(key) else 0):
            if key[old]:
                row = self.find(key[old])
                self.status[row], self.cost[row] = status[old], cost[old]
        return 0

    cdef int grow_tickets(self) except -1 with gil:
        self.inner_ticket = grown(self.inner_ticket, 2 * len(self.role))
        self.ticket_key = grown(self.ticket_key, 2 * len(self.role))
        self.role = grown(self.role, 2 * len(self.role))
        return 0
