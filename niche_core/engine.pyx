"""Ids, budget, outstanding points and evaluations around a method.

Arguments are checked by the caller, who also keeps other threads out. Arrays must be contiguous and
of the exact type: their memory is used directly, because making a memoryview costs as much as the
rest of a one-point call.
"""

import numpy as np

from niche_core import jacobian

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, NAN
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy

from niche_core.cost cimport INFEASIBLE, has_failed, violation_of_cost
from niche_core.evaluations cimport HIDDEN, REFUSED, Evaluations, Outputs
from niche_core.geometry.rows cimport copy_row, distance2
from niche_core.method cimport NO_TICKET, Method
from niche_core.outstanding cimport Outstanding
from niche_core.route cimport Route

cnp.import_array()

cdef enum:
    MOST_OUTSIDERS = 200  # in a row that break the linear constraints, before a point is drawn
    LONGEST_TOUR = 512    # the time to plan one grows with the square
    FITS_KEPT = 32
    DOUBTED = 16          # refusals that are kept, to see whether their test has changed


cdef inline bint _is_vector(array, int kind):
    if not cnp.PyArray_CheckExact(array) or cnp.PyArray_NDIM(array) != 1:
        return False
    return cnp.PyArray_TYPE(array) == kind and cnp.PyArray_ISCARRAY_RO(array)


@cython.final
cdef class Engine:
    def __init__(self, Method method, Route route, budget, x0=None):
        self.method, self.evaluations, self.route = method, method.evaluations, route
        self.box = box = method.evaluations.box
        self.refused = np.zeros((DOUBTED, box.dim))
        self.budget = INT64_MAX if budget is None else budget
        self.outstanding = Outstanding(self.box.unit_dim, self.box.dim)
        self.pinned = np.zeros(0, np.int64)
        self.x0 = None
        self.next_id = 1
        if x0 is not None:
            self.x0, self.x0_unit = x0, box.units(x0)
        self.allocate(1)

    def done(self):
        return self.nfev >= self.budget or self.exhausted()

    def stop_when_dry(self):
        """From now on, hand out no points while the method says that new optima have dried up."""
        self.stops_when_dry = True

    def stops_by_itself(self):
        return self.stops_when_dry

    def has_stopped(self):
        return self.stops_when_dry and self.method.has_dried_up()

    def can_be_exhausted(self):
        return self.method.available() < INT64_MAX

    def exhausted(self):
        return self.available() == 0 and self.outstanding.count == 0

    cdef int64_t available(self) noexcept nogil:
        cdef int64_t left = self.method.available()
        return left + self.route.count if left < INT64_MAX else left

    def unprice(self, const double[::1] cost):
        """Return the values and violations behind costs. An infeasible point's value is lost."""
        cdef Py_ssize_t i
        cdef double[::1] violation = np.zeros(len(cost))
        for i in range(len(cost)):
            if INFEASIBLE <= cost[i] < INFINITY:
                violation[i] = violation_of_cost(cost[i])
        values = np.where(np.less(cost, INFEASIBLE), np.multiply(self.evaluations.sign, cost), NAN)
        return values, np.asarray(violation)

    def unwritten(self):
        """Return the columns of the evaluations that only the method still knows."""
        number, unit, cost = self.method.remembered()
        rows = np.unique(number, return_index=True)[1]
        rows = rows[self.evaluations.rows_of(number[rows]) < 0]
        value, violation = self.unprice(cost[rows])
        x = self.box.points(unit[rows])
        return {"number": number[rows], "x": x, "value": value, "violation": violation}

    def cited(self):
        """The evaluations to keep. Those around the best fits give their error bars."""
        cited = [self.pinned, self.method.cited()]
        table = self.evaluations
        if table.residuals.size > table.residuals.fewest + 1:
            optima = self.method.optima()
            best = optima["evaluations"][optima["listed"], 0][:FITS_KEPT]
            pinned = np.asarray(self.pinned)[np.nonzero(self.pinned)][:FITS_KEPT]
            cited.insert(1, jacobian.support(table, self.box, np.union1d(best, pinned)))
        return np.concatenate(cited)

    def ask(self, Py_ssize_t n):
        """Return the ids and points of a batch: the method's natural one if `n` is negative."""
        if self.route.is_limited or self.refusals:
            return self.ask_past(n, None)
        n = self.batch_size(n)
        cdef cnp.npy_intp[2] shape = [n, self.box.dim]
        cdef cnp.ndarray ids = cnp.PyArray_EMPTY(1, shape, cnp.NPY_INT64, False)
        cdef cnp.ndarray x = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, False)
        if n == 0:
            return ids, x
        cdef Outstanding table = self.outstanding
        table.reserve(n)
        cdef Py_ssize_t row = table.used
        self.propose(n, &table.unit[row, 0], &table.ticket[row], &table.x[row, 0])
        table.commit(n, self.next_id)
        memcpy(cnp.PyArray_DATA(x), &table.x[row, 0], n * table.x.strides[0])
        memcpy(cnp.PyArray_DATA(ids), &table.id[row], n * sizeof(int64_t))
        self.next_id += n
        return ids, x

    def ask_past(self, Py_ssize_t n, gate):
        """Like `ask`, but only points for which `gate(x)` returns None.

        For any other it returns the violation, NaN if that is unknown, and a list of the first
        inequalities. The method learns of these at no cost.
        """
        cdef bint is_natural = n < 0
        cdef int64_t size, first = self.next_id
        if n and self.refusals:
            self.doubt_refusals(gate)
        n, last = self.batch_size(n), self.route.last.copy()
        try:
            while (size := min(first + n - self.next_id, self.available())) > 0:
                if self.route.is_limited:
                    self.travel(size, gate)
                else:
                    self.offer(size, gate)
                    if is_natural:
                        n = self.next_id - first or self.batch_size(-1)
        except BaseException:
            self.cancel(np.arange(first, self.next_id, dtype=np.int64))
            self.route.last, self.route.before = last, last.copy()
            raise
        ids = np.arange(first, self.next_id, dtype=np.int64)
        return ids, self.outstanding.points(ids)[1]

    cdef int doubt_refusals(self, gate) except -1:
        """They hold for as long as the gate repeats them."""
        cdef Py_ssize_t row = self.next_id % min(self.refusals, <int64_t>DOUBTED)
        if gate is None or gate(np.array(self.refused[row])) is None:
            self.method.forget_refusals()
            self.refusals = 0
        return 0

    cdef int offer(self, Py_ssize_t n, gate) except -1:
        """Hand out those of n new points that pass."""
        cdef Py_ssize_t i
        self.propose(n, &self.unit[0, 0], &self.ticket[0], &self.x[0, 0])
        try:
            for i in range(n):
                if self.passes(gate, &self.unit[i, 0], &self.x[i, 0], self.ticket[i]):
                    self.hand_out(self.next_id, &self.unit[i, 0], &self.x[i, 0], self.ticket[i])
                    self.next_id += 1
                self.ticket[i] = NO_TICKET
        except BaseException:
            self.release(n, &self.ticket[0])
            raise
        return 0

    cdef int travel(self, Py_ssize_t wanted, gate) except -1:
        """Hand out the next destination or a stop on the way there; or give that one up."""
        cdef Route route = self.route
        cdef bint is_open
        if route.count == 0:
            wanted = min(max(wanted, self.method.natural_batch()), <Py_ssize_t>LONGEST_TOUR)
            route.reserve(wanted := min(wanted, self.available(), self.unasked()))
            self.propose(wanted, &route.unit[0, 0], &route.ticket[0], &route.x[0, 0])
            route.plan(wanted)
        cdef double* unit = &route.unit[route.count - 1, 0]
        cdef double* x = &route.x[route.count - 1, 0]
        cdef int64_t ticket = route.ticket[route.count - 1]
        if not self.passes(gate, unit, x, ticket):
            route.drop_destination()
            return 0
        if route.can_reach(x):
            route.drop_destination()
        else:
            unit, x = &self.unit[0, 0], &self.x[0, 0]
            route.write_stop(False, unit, x)
            while not (is_open := self.passes(gate, unit, x, NO_TICKET)):
                if route.has_given_up():
                    break
                route.write_stop(True, unit, x)
            if route.has_given_up():
                route.drop_destination()
                self.release(1, &ticket)
            if not is_open:
                return 0
            ticket = NO_TICKET
        route.move_to(x)
        self.hand_out(self.next_id, unit, x, ticket)
        self.next_id += 1
        return 0

    cdef bint passes(self, gate, const double* unit, double* x, int64_t ticket) except -1:
        if gate is None or (verdict := gate(np.array(<double[:self.box.dim]>x))) is None:
            return True
        cdef Evaluations table = self.evaluations
        violation, known = verdict
        cdef Py_ssize_t row = self.write_refusal(unit, x, violation)
        if 0 < len(known) <= table.inequality.length:
            unknown = [NAN] * (table.inequality.length - len(known))
            table.inequality.extend([table.count], np.array([known + unknown]))
        copy_row(self.box.dim, x, &self.refused[self.refusals % DOUBTED, 0])
        self.refusals += 1
        self.method.absorb(table.rows(row, 1), &ticket)
        return False

    cdef Py_ssize_t write_refusal(
        self, const double* unit, const double* x, double violation
    ) except -1 nogil:
        cdef double value = NAN
        cdef Py_ssize_t row = self.open_rows(1)
        copy_row(self.box.unit_dim, unit, &self.evaluations.unit[row, 0])
        copy_row(self.box.dim, x, &self.evaluations.x[row, 0])
        self.evaluations.commit(1, &value, &violation)
        self.evaluations.id[row], self.evaluations.status[row] = 0, REFUSED
        return row

    cdef int hand_out(
        self, int64_t id, const double* unit, const double* x, int64_t ticket
    ) except -1:
        cdef Outstanding table = self.outstanding
        table.reserve(1)
        copy_row(self.box.unit_dim, unit, &table.unit[table.used, 0])
        copy_row(self.box.dim, x, &table.x[table.used, 0])
        table.ticket[table.used] = ticket
        table.commit(1, id)
        return 0

    def tell(self, cnp.ndarray ids, cnp.ndarray values, residuals=None, derivatives=None):
        """Take values and vectors of points. KeyError names an id that is not outstanding."""
        cdef Outputs outputs = Outputs(0, 0, NULL, NULL)
        if residuals is not None:
            outputs.residual_count = cnp.PyArray_DIM(residuals, 1)
            outputs.residuals = <double*>cnp.PyArray_DATA(residuals)
        if derivatives is not None:
            outputs.derivative_count = cnp.PyArray_DIM(derivatives, 1)
            outputs.derivatives = <double*>cnp.PyArray_DATA(derivatives)
        self.accept(ids, <double*>cnp.PyArray_DATA(values), outputs)

    def tell_if_plain(self, ids, values):
        """The same, unchecked, if these are the forms that a tight loop has. Return whether so."""
        cdef Py_ssize_t i, n
        if not _is_vector(ids, cnp.NPY_INT64) or self.evaluations.equality.length:
            return False
        self.reserve(n := cnp.PyArray_SIZE(ids))
        cdef double* plain = &self.cost[0]
        if isinstance(values, float) and n == 1:
            plain[0] = values
        elif type(values) is list and len(values) == n:
            for i in range(n):
                if not isinstance(values[i], float):
                    return False
                plain[i] = values[i]
        elif _is_vector(values, cnp.NPY_DOUBLE) and cnp.PyArray_SIZE(values) == n:
            plain = <double*>cnp.PyArray_DATA(values)
        else:
            return False
        self.accept(ids, plain, Outputs(0, 0, NULL, NULL))
        return True

    cdef int accept(self, cnp.ndarray ids, const double* values, Outputs outputs) except -1:
        cdef Evaluations table = self.evaluations
        cdef Py_ssize_t i, n = cnp.PyArray_SIZE(ids), row = self.open_rows(n)
        if n == 0:
            return 0
        self.take(ids, &table.unit[row, 0], &table.x[row, 0])
        memcpy(&table.id[row], cnp.PyArray_DATA(ids), n * sizeof(int64_t))
        table.commit(n, values, NULL)
        for i in range(n if outputs.residuals or outputs.derivatives else 0):
            table.add_vectors(row + i, outputs, i)
        self.charge(row)
        return self.method.absorb(table.rows(row, n), &self.ticket[0])

    def enter(self, dict columns, bint are_outstanding):
        """Take whole rows: of points that are outstanding, or of any that no one waits for."""
        cdef Evaluations table = self.evaluations
        cdef Py_ssize_t end, n = len(columns["id"]), first = self.open_rows(n), row = first
        self.reserve(n)
        self.ticket[:n] = NO_TICKET
        if are_outstanding:
            self.take(columns["id"], &self.unit[0, 0], &self.x[0, 0])
        table.extend(columns)
        if are_outstanding:
            self.charge(first)
        while row < table.size:
            end = row + 1
            if table.status[row] == HIDDEN:
                self.release(1, &self.ticket[row - first])
            else:
                while end < table.size and table.number[end] == table.number[end - 1] + 1:
                    if table.status[end] == HIDDEN:
                        break
                    end += 1
                self.method.absorb(table.rows(row, end - row), &self.ticket[row - first])
            row = end

    def cancel(self, cnp.ndarray ids):
        self.reserve(cnp.PyArray_SIZE(ids))
        self.take(ids, &self.unit[0, 0], &self.x[0, 0])
        self.release(cnp.PyArray_SIZE(ids), &self.ticket[0])
        if self.route.is_limited and self.next_id - 1 in ids:
            self.route.is_last_cancelled = True

    def adopt(self, const int64_t[::1] ids, const double[:, ::1] x):
        """Take over points, in order of id, that another method object proposed."""
        cdef const double[:, ::1] unit = self.box.units(x)
        cdef Py_ssize_t i
        for i in range(len(ids)):
            self.hand_out(ids[i], &unit[i, 0], &x[i, 0], NO_TICKET)

    cdef void charge(self, Py_ssize_t first) noexcept nogil:
        """Count the rows from this one on as paid for."""
        cdef Py_ssize_t row
        for row in range(first, self.evaluations.size):
            self.nfev += 1
            self.nfail += has_failed(self.evaluations.value[row], self.evaluations.violation[row])

    cdef Py_ssize_t open_rows(self, Py_ssize_t n) except -1 nogil:
        """Make room for n evaluations, and return the row of the first."""
        if self.evaluations.is_full():
            with gil:
                self.evaluations.evict(self.cited())
        self.evaluations.reserve(n)
        return self.evaluations.size

    cdef int64_t unasked(self) noexcept nogil:
        return self.budget - self.nfev - self.outstanding.count

    cdef Py_ssize_t batch_size(self, Py_ssize_t wanted) except -1 nogil:
        """Cut a batch to the budget and make room for it."""
        cdef int64_t left = min(self.unasked(), self.available())
        if left <= 0 or wanted == 0 or self.stops_when_dry and self.method.has_dried_up():
            return 0
        self.method.expect(1 if wanted < 0 else self.outstanding.count + min(wanted, left), left)
        if wanted < 0:
            wanted = self.route.count or self.method.natural_batch()
        wanted = min(wanted, left)
        self.reserve(wanted)
        return wanted

    cdef int propose(self, Py_ssize_t n, double* unit, int64_t* ticket, double* x) except -1 nogil:
        cdef Py_ssize_t i
        cdef bint proposed = False
        for i in range(n):
            ticket[i] = NO_TICKET
        try:
            if self.box.is_confined:
                for i in range(n):
                    self.propose_inside(unit + i * self.box.unit_dim, ticket + i, x)
            else:
                self.method.propose(n, unit, ticket)
            proposed = True
        finally:
            if not proposed:
                self.release(n, ticket)
        self.place(n, self.next_id, unit, x)
        return 0

    cdef int propose_inside(self, double* unit, int64_t* ticket, double* x) except -1 nogil:
        """Refuse what breaks the linear constraints. `x` is scratch."""
        cdef double excess
        cdef Py_ssize_t row
        for _ in range(MOST_OUTSIDERS):
            self.method.propose(1, unit, ticket)
            if (excess := self.box.excess(unit)) == 0:
                return 0
            self.box.from_unit(1, unit, x)
            row = self.write_refusal(unit, x, excess)
            self.method.absorb(self.evaluations.rows(row, 1), ticket)
            ticket[0] = NO_TICKET
        self.box.draw_inside(self.route.random, unit)
        return 0

    cdef void place(self, Py_ssize_t n, int64_t id, const double* unit, double* x) noexcept nogil:
        """Map points to the caller's units. Those of `x0` come in order, unless one is refused."""
        cdef Py_ssize_t i, row, dim = self.box.unit_dim
        self.box.from_unit(n, unit, x)
        if self.x0 is None:
            return
        for i in range(n):
            for row in range(id - 1 + i, self.x0.shape[0]):
                if distance2(dim, unit + i * dim, &self.x0_unit[row, 0]) == 0:
                    copy_row(self.box.dim, &self.x0[row, 0], x + i * self.box.dim)
                    break

    cdef int take(self, cnp.ndarray ids, double* unit, double* x) except -1:
        """Close outstanding points, and copy them out. Their tickets go to the scratch space."""
        cdef Py_ssize_t n = cnp.PyArray_SIZE(ids)
        self.reserve(n)
        return self.outstanding.take(n, <int64_t*>cnp.PyArray_DATA(ids), &self.ticket[0], unit, x)

    cdef int release(self, Py_ssize_t n, const int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(n):
            if ticket[i] != NO_TICKET:
                self.method.release(ticket[i])
        return 0

    cdef int reserve(self, Py_ssize_t n) except -1 nogil:
        return self.allocate(n) if n > self.ticket.shape[0] else 0

    cdef int allocate(self, Py_ssize_t n) except -1 with gil:
        self.unit = np.empty((n, self.box.unit_dim))
        self.x = np.empty((n, self.box.dim))
        self.cost = np.empty(n)
        self.ticket = np.empty(n, np.int64)
        return 0
