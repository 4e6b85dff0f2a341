"""A wrapper that makes any method search a space with integer variables.

It moves proposals to whole numbers. Without noise, it also answers from memory those that were
evaluated before, so no point is paid for twice and a small space comes to an end.
"""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t

from niche_core.box cimport Box
from niche_core.cost cimport Bits
from niche_core.evaluations cimport REFUSED, Rows
from niche_core.method cimport NO_TICKET, Method
from niche_core.random cimport hash64
from niche_core.wrapper cimport Wrapper

cdef enum:
    UNSEEN, OUTSTANDING, KNOWN  # a point
cdef enum:
    FREE, ASKED, WAITING        # a ticket: its point is out, or is out under another ticket

# When this many points are remembered, all are forgotten. A space of half as many can be exhausted.
MOST_POINTS = 2**20
MOST_COORDINATES = 2**25  # in all, which is the tighter limit above 32 variables
cdef int MOST_REPEATS = 40  # proposals answered from memory before an unseen point is drawn instead


@cython.final
cdef class IntegerCache(Wrapper):
    cdef Box box
    cdef bint remembers
    cdef Py_ssize_t most_points
    # The number of points in the cube, and of those that meet the linear constraints. Both are 0 if
    # there are too many.
    cdef int64_t all_cells, cells

    # A hash table of points, with open addressing. The key 0 marks an empty row.
    cdef public uint64_t[::1] key
    cdef public uint8_t[::1] status
    cdef public int64_t[::1] evaluation
    cdef public int64_t keys, taken, known, next_cell
    cdef public int64_t outsiders  # proposals in a row that broke the linear constraints
    cdef public bint awaits_optima  # of an earlier method, which must not be found a second time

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
        self.awaits_optima = setup.is_heir
        self.most_points = min(MOST_POINTS, MOST_COORDINATES >> (setup.dim - 1).bit_length())
        cells = setup.box.cells()
        self.all_cells = cells if self.remembers and cells <= MOST_POINTS // 2 else 0
        self.key, self.ticket_key = np.zeros((2, 16), np.uint64)
        self.status, self.role = np.zeros((2, 16), np.uint8)
        self.evaluation, self.inner_ticket = np.zeros((2, 16), np.int64)
        self.spare_x = np.zeros(self.dim)
        self.cells = self.count_cells() if self.box.is_confined else self.all_cells

    cdef int64_t count_cells(self) noexcept nogil:
        cdef int64_t cell, count = 0
        for cell in range(self.all_cells):
            self.write_cell(cell, &self.spare_x[0])
            count += self.box.excess(&self.spare_x[0]) == 0
        return count

    cdef void write_cell(self, int64_t cell, double* x) noexcept nogil:
        cdef Py_ssize_t j
        cdef int64_t levels
        for j in range(self.dim):
            levels = <int64_t>self.box.levels(j)
            x[j] = self.box.stepped(j, 0, cell % levels)
            cell //= levels

    def optima(self):
        optima = self.inner.optima()
        for optimum in optima[optima["listed"].argmax() + 1:] if len(optima) else ():
            optimum["listed"] &= not self.has_better_neighbour(optimum["x"].copy(), optimum["cost"])
        return optima

    def findings(self):
        return self.inner.findings() | ({"noise": 0.0} if self.remembers else {})

    def inherit(self, optima, findings):
        self.inner.inherit(optima, findings)
        self.awaits_optima = False
        if 0 < self.cells == self.known:
            self.finish_from_memory()

    def forget_refusals(self):
        cdef Py_ssize_t row, place
        self.inner.forget_refusals()
        for row in range(self.status.shape[0]):
            place = self.evaluations.row_of(self.evaluation[row])
            if self.status[row] == KNOWN and self.evaluations.status[place] == REFUSED:
                self.mark(row, UNSEEN)
                self.known -= 1

    def cited(self):
        known = np.asarray(self.evaluation)[np.asarray(self.status) == <int>KNOWN]
        return np.concatenate([self.inner.cited(), known])

    cdef bint has_better_neighbour(self, double[::1] x, double cost):
        cdef Py_ssize_t j, row
        cdef double unit, step
        for j in range(self.cube.movable):
            unit = x[j]
            for step in (-1.0, 1.0) if self.box.whole[j] else ():
                x[j] = self.box.stepped(j, unit, step)
                row = self.row_of(self.key_of(&x[0]))
                if self.status[row] == KNOWN and x[j] != unit:
                    if self.answer(row, &x[0]).cost[0] < cost:
                        return True
            x[j] = unit
        return False

    cdef Rows answer(self, Py_ssize_t row, const double* x) noexcept nogil:
        """The evaluation of a known point."""
        cdef Py_ssize_t place = self.evaluations.row_of(self.evaluation[row])
        return Rows(1, self.evaluation[row], x, &self.evaluations.cost[place])

    cdef int64_t available(self) noexcept nogil:
        return self.cells - self.taken if self.cells else INT64_MAX

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, row
        cdef int64_t inner_ticket
        for i in range(n):
            for _ in range(MOST_REPEATS if self.outsiders < MOST_REPEATS else 0):
                row = self.propose_inner(x, &inner_ticket)
                if self.status[row] == UNSEEN:
                    break
                if self.status[row] == KNOWN:
                    self.inner.absorb(self.answer(row, x), &inner_ticket)
                elif inner_ticket >= 0:
                    self.new_ticket(WAITING, inner_ticket, self.key[row])
                    self.waiting += 1
            else:
                row, inner_ticket = self.draw_unseen(x), NO_TICKET
            self.outsiders = self.outsiders + 1 if self.box.excess(x) else 0
            if self.remembers and not self.outsiders:
                self.mark(row, OUTSTANDING)
            ticket[i] = self.new_ticket(ASKED, inner_ticket, self.key[row])
            x += self.dim
        return 0

    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, row
        cdef int64_t inner_ticket, known_before = self.known
        cdef Rows one
        for i in range(rows.count):
            one = Rows(1, rows.first + i, rows.x + i * self.dim, rows.cost + i)
            inner_ticket = NO_TICKET
            if ticket[i] != NO_TICKET:
                inner_ticket, self.role[ticket[i]] = self.inner_ticket[ticket[i]], FREE
            self.inner.absorb(one, &inner_ticket)
            if self.remembers and self.box.excess(one.x) == 0:
                self.record(self.find(self.key_of(one.x)), one.first)
            if self.remembers and ticket[i] != NO_TICKET:
                row = self.find(self.ticket_key[ticket[i]])
                if self.status[row] == OUTSTANDING:
                    self.record(row, one.first)
                self.end_waiting(self.ticket_key[ticket[i]], &one)
        if known_before < self.known == self.cells and not self.awaits_optima:
            self.finish_from_memory()
        return 0

    cdef int release(self, int64_t ticket) except -1 nogil:
        cdef Py_ssize_t row = self.find(self.ticket_key[ticket])
        if self.status[row] == OUTSTANDING:
            self.mark(row, UNSEEN)
        self.role[ticket] = FREE
        if self.inner_ticket[ticket] != NO_TICKET:
            self.inner.release(self.inner_ticket[ticket])
        return self.end_waiting(self.ticket_key[ticket], NULL)

    cdef Py_ssize_t propose_inner(self, double* x, int64_t* ticket) except -1 nogil:
        ticket[0] = NO_TICKET
        self.inner.propose(1, x, ticket)
        return self.snap_and_find(x)

    cdef int end_waiting(self, uint64_t key, const Rows* answer) except -1 nogil:
        """Answer the tickets that wait for a point; or, without an answer, release them."""
        cdef Py_ssize_t ticket
        for ticket in range(self.role.shape[0] if self.waiting else 0):
            if self.role[ticket] == WAITING and self.ticket_key[ticket] == key:
                self.role[ticket] = FREE
                self.waiting -= 1
                if answer == NULL:
                    self.inner.release(self.inner_ticket[ticket])
                else:
                    self.inner.absorb(answer[0], &self.inner_ticket[ticket])
        return 0

    cdef int finish_from_memory(self) except -1 nogil:
        """Every value is known now, so the method can complete its searches at no cost."""
        cdef Py_ssize_t row
        cdef int64_t ticket
        for _ in range(min(1000 + 20 * self.cells, 20_000)):
            row = self.propose_inner(&self.spare_x[0], &ticket)
            if self.status[row] == KNOWN:
                self.inner.absorb(self.answer(row, &self.spare_x[0]), &ticket)
            elif ticket != NO_TICKET:
                self.inner.release(ticket)  # it breaks the linear constraints
        return 0

    cdef Py_ssize_t draw_unseen(self, double* x) except -1 nogil:
        cdef Py_ssize_t row = 0
        for _ in range(MOST_REPEATS):
            self.box.draw_inside(self.random, x)
            row = self.snap_and_find(x)
            if self.status[row] == UNSEEN:
                return row
        for _ in range(self.all_cells):
            self.write_cell(self.next_cell, x)
            self.next_cell = (self.next_cell + 1) % self.all_cells
            if self.box.excess(x) == 0:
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

    cdef void record(self, Py_ssize_t row, int64_t evaluation) noexcept nogil:
        if self.status[row] != KNOWN:
            self.mark(row, KNOWN)
            self.evaluation[row] = evaluation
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
        cdef int64_t[::1] evaluation = self.evaluation
        cdef Py_ssize_t old, row, size = min(2 * len(key), 2 * self.most_points)
        self.key, self.status = np.zeros(size, np.uint64), np.zeros(size, np.uint8)
        self.evaluation, self.keys = np.zeros(size, np.int64), 0
        for old in range(len(key) if size > len(key) else 0):
            if key[old]:
                row = self.find(key[old])
                self.status[row], self.evaluation[row] = status[old], evaluation[old]
        return 0

    cdef int grow_tickets(self) except -1 with gil:
        self.inner_ticket = grown(self.inner_ticket, 2 * len(self.role))
        self.ticket_key = grown(self.ticket_key, 2 * len(self.role))
        self.role = grown(self.role, 2 * len(self.role))
        return 0
