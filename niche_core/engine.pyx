"""Ids, budget and outstanding points around a method; and the loop that runs in C.

Arguments are checked by the caller, who also keeps other threads out. Arrays must be contiguous and
of the exact type: their memory is used directly, because making a memoryview costs as much as the
rest of a one-point call.
"""

import numpy as np

cimport cython
cimport numpy as cnp
from cpython.ref cimport PyObject
from cpython.time cimport monotonic
from libc.math cimport INFINITY, NAN, isfinite, isnan
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy

from niche_core.box cimport Box
from niche_core.cost cimport INFEASIBLE, cost_of_value, cost_of_violation, violation_of_cost
from niche_core.crew cimport Crew, Share, Work
from niche_core.geometry.rows cimport copy_row, distance2
from niche_core.logbook cimport Logbook
from niche_core.method cimport NO_TICKET, Method
from niche_core.outstanding cimport Outstanding

cnp.import_array()


@cython.final
cdef class Vectors:
    """What came with the values, one row a point. The last columns of `limits` are equalities."""

    cdef cnp.ndarray residuals, jac, limits
    cdef Py_ssize_t equalities

    def __init__(self, residuals, jac, limits, equalities):
        self.residuals, self.jac, self.limits, self.equalities = residuals, jac, limits, equalities


@cython.final
cdef class Engine:
    cdef public Method method
    cdef public Outstanding outstanding
    cdef public int64_t next_id, nfev, nfail
    cdef Box box
    cdef int64_t budget
    cdef bint stops_when_dry
    # The caller's starting points, in the cube and as given, since the trip there and back rounds.
    cdef const double[:, ::1] x0_unit, x0
    cdef double sign
    # Scratch space for one batch.
    cdef double[:, ::1] unit, x
    cdef double[::1] cost
    cdef int64_t[::1] ticket

    def __init__(self, Method method, Box box, budget, bint maximize, x0=None):
        self.method = method
        self.box = box
        self.budget = INT64_MAX if budget is None else budget
        self.sign = -1 if maximize else 1
        self.outstanding = Outstanding(box.unit_dim)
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

    def has_stopped(self):
        return self.stops_when_dry and self.method.has_dried_up()

    def can_be_exhausted(self):
        return self.method.available() < INT64_MAX

    def exhausted(self):
        return self.method.available() == 0 and self.outstanding.count == 0

    def unprice(self, const double[::1] cost):
        """Return the values and violations behind costs. An infeasible point's value is lost."""
        cdef Py_ssize_t i
        cdef double[::1] violation = np.zeros(len(cost))
        for i in range(len(cost)):
            if INFEASIBLE <= cost[i] < INFINITY:
                violation[i] = violation_of_cost(cost[i])
        values = np.where(np.less(cost, INFEASIBLE), np.multiply(self.sign, cost), np.nan)
        return values, np.asarray(violation)

    def ask(self, Py_ssize_t n):
        """Return the ids and points of a batch: the method's natural one if `n` is negative."""
        n = self.batch_size(n)
        cdef cnp.npy_intp[2] shape = [n, self.box.dim]
        cdef cnp.ndarray ids = cnp.PyArray_EMPTY(1, shape, cnp.NPY_INT64, False)
        cdef cnp.ndarray x = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, False)
        if n == 0:
            return ids, x
        cdef Outstanding table = self.outstanding
        table.reserve(n)
        cdef Py_ssize_t row = table.used
        self.propose(n, &table.unit[row, 0], &table.ticket[row], <double*>cnp.PyArray_DATA(x))
        table.commit(n, self.next_id)
        memcpy(cnp.PyArray_DATA(ids), &table.id[row], n * sizeof(int64_t))
        self.next_id += n
        return ids, x

    def ask_past(self, Py_ssize_t n, gate):
        """Like `ask`, but only points for which `gate(x)` returns None.

        For any other it returns the violation, NaN if that is unknown, and a list of the first
        limits. The method learns of these at no cost.
        """
        cdef bint is_natural = n < 0
        cdef Py_ssize_t i, size, passed = 0
        cdef Outstanding table = self.outstanding
        cdef double[:, ::1] x
        n = self.batch_size(n)
        points = []
        while (size := min(n - passed, self.method.available())) > 0:
            table.reserve(size)
            x = np.empty((size, self.box.dim))
            self.propose(size, &self.unit[0, 0], &self.ticket[0], &x[0, 0])
            try:
                for i in range(size):
                    verdict = gate(np.array(x[i]))
                    if verdict is None:
                        self.hand_out(i)
                        points.append(x[i])
                    else:
                        self.forbid(i, verdict[0], verdict[1])
                    self.ticket[i] = NO_TICKET
            except BaseException:
                self.release(size, &self.ticket[0])
                self.cancel(np.arange(self.next_id - len(points), self.next_id, dtype=np.int64))
                raise
            passed = len(points)
            if is_natural:
                n = passed or self.batch_size(-1)
        ids = np.arange(self.next_id - passed, self.next_id, dtype=np.int64)
        return ids, np.array(points).reshape(passed, self.box.dim)

    cdef void hand_out(self, Py_ssize_t i) noexcept:
        cdef Outstanding table = self.outstanding
        copy_row(self.box.unit_dim, &self.unit[i, 0], &table.unit[table.used, 0])
        table.ticket[table.used] = self.ticket[i]
        table.commit(1, self.next_id)
        self.next_id += 1

    cdef int forbid(self, Py_ssize_t i, double violation, limits) except -1:
        cdef double cost = cost_of_violation(violation) if violation > 0 else INFINITY
        if limits:
            limits = np.array(limits, float)
            self.method.attach_limits(NAN, _data(limits), len(limits), 0)
        self.method.note_unpaid()
        return self.method.absorb(1, &self.unit[i, 0], &cost, &self.ticket[i])

    def tell(
        self,
        cnp.ndarray ids,
        cnp.ndarray values,
        cnp.ndarray used=None,
        cnp.ndarray violation=None,
        Vectors vectors=None,
        Logbook logbook=None,
    ):
        """Take values, and the points really used. KeyError names an id that is not outstanding."""
        cdef Py_ssize_t n = cnp.PyArray_SIZE(ids)
        cdef double* unit = self.take(ids)
        if used is not None:
            self.box.to_unit(n, <double*>cnp.PyArray_DATA(used), unit)
        if logbook is not None:
            self.log(logbook, ids, _data(values), _data(violation), unit, _data(used))
        self.nfail += self.price(n, _data(values), _data(violation), &self.cost[0])
        self.nfev += n
        self.deliver(n, unit, _data(values), vectors)

    cdef int log(
        self, Logbook logbook, cnp.ndarray ids, const double* value, const double* violation,
        const double* unit, const double* used,
    ) except -1:
        cdef const int64_t* id = <int64_t*>cnp.PyArray_DATA(ids)
        cdef Py_ssize_t count, done = 0, n = cnp.PyArray_SIZE(ids)
        cdef double* x
        while done < n:
            count = logbook.add(
                n - done, id + done, value + done, violation + done if violation else NULL, &x
            )
            if used == NULL:
                self.box.from_unit(count, unit + done * self.box.unit_dim, x)
            else:
                copy_row(count * self.box.dim, used + done * self.box.dim, x)
            done += count
        return 0

    def cancel(self, cnp.ndarray ids):
        self.take(ids)
        self.release(cnp.PyArray_SIZE(ids), &self.ticket[0])

    def observe(
        self, cnp.ndarray x, cnp.ndarray values, cnp.ndarray violation=None, Vectors vectors=None
    ):
        cdef Py_ssize_t n = cnp.PyArray_SIZE(values)
        self.reserve(n)
        self.box.to_unit(n, <double*>cnp.PyArray_DATA(x), &self.unit[0, 0])
        self.ticket[:n] = NO_TICKET
        self.price(n, _data(values), _data(violation), &self.cost[0])
        self.deliver(n, &self.unit[0, 0], _data(values), vectors)

    def retract(self, cnp.ndarray x, cnp.ndarray values, cnp.ndarray violation):
        """Withdraw evaluations that were told."""
        cdef Py_ssize_t n = cnp.PyArray_SIZE(values)
        self.reserve(n)
        self.nfail -= self.price(n, _data(values), _data(violation), &self.cost[0])
        self.nfev -= n
        for unit, cost in zip(self.box.units(x), np.array(self.cost[:n])):
            self.method.forget(unit, cost)

    def adopt(self, const int64_t[::1] ids, const double[:, ::1] unit):
        """Take over points, in order of id, that another method object proposed."""
        cdef Outstanding table = self.outstanding
        cdef Py_ssize_t i
        table.reserve(len(ids))
        for i in range(len(ids)):
            table.unit[table.used, :] = unit[i]
            table.ticket[table.used] = NO_TICKET
            table.commit(1, ids[i])

    def run(self, Crew crew, double seconds, double deadline=INFINITY):
        """Ask, evaluate and tell natural batches for about `seconds`. False if none is left.

        A batch is broken off only at the `deadline`, on the monotonic clock.
        """
        cdef double stop = min(monotonic() + seconds, deadline)
        cdef bint more
        with nogil:
            while (more := self.step(crew, deadline)) and crew.now() < stop:
                pass
        return more

    cdef int step(self, Crew crew, double deadline) except -1 nogil:
        cdef Py_ssize_t n = self.batch_size(-1)
        if n == 0:
            return False
        cdef const double* deferred = NULL
        if not self.method.defer(n, &deferred, &self.ticket[0]):
            self.propose(n, &self.unit[0, 0], &self.ticket[0], &self.x[0, 0])
        self.next_id += n
        cdef Work work = Work(
            <PyObject*>self.method, <PyObject*>self.box, deferred, &self.x[0, 0], &self.cost[0],
            deadline,
        )
        try:
            crew.evaluate(n, work)
        finally:
            self.settle(crew, deferred)
        return True

    cdef int settle(self, Crew crew, const double* deferred) except -1 nogil:
        """Tell the rows that the crew has done, and release the others."""
        cdef const double* unit = deferred if deferred else &self.unit[0, 0]
        cdef double* cost = &self.cost[0]
        cdef const int64_t* ticket = &self.ticket[0]
        cdef Py_ssize_t slot, first, done
        for slot in range(crew.count):
            first, done = (<Share>crew.slots[slot]).first, (<Share>crew.slots[slot]).done
            self.nfail += self.price(done, cost + first, NULL, cost + first)
            self.nfev += done
        if deferred and crew.count > 1:
            crew.digest()
        for slot in range(crew.count):
            first, done = (<Share>crew.slots[slot]).first, (<Share>crew.slots[slot]).done
            self.method.absorb(done, unit + first * self.box.unit_dim, cost + first, ticket + first)
            self.release((<Share>crew.slots[slot]).size - done, ticket + first + done)
        return 0

    cdef Py_ssize_t batch_size(self, Py_ssize_t wanted) except -1 nogil:
        """Cut a batch to the budget and make room for it."""
        cdef int64_t left = self.budget - self.nfev - self.outstanding.count
        left = min(left, self.method.available())
        if left <= 0 or wanted == 0 or self.stops_when_dry and self.method.has_dried_up():
            return 0
        self.method.expect(1 if wanted < 0 else self.outstanding.count + min(wanted, left), left)
        if wanted < 0:
            wanted = self.method.natural_batch()
        wanted = min(wanted, left)
        self.reserve(wanted)
        return wanted

    cdef int propose(self, Py_ssize_t n, double* unit, int64_t* ticket, double* x) except -1 nogil:
        cdef Py_ssize_t i
        cdef bint proposed = False
        for i in range(n):
            ticket[i] = NO_TICKET
        try:
            self.method.propose(n, unit, ticket)
            proposed = True
        finally:
            if not proposed:
                self.release(n, ticket)
        self.box.from_unit(n, unit, x)
        if self.x0 is not None:
            self.restore_x0(n, unit, x)
        return 0

    cdef void restore_x0(self, Py_ssize_t n, const double* unit, double* x) noexcept nogil:
        """They come in order, but one that was forbidden has used no id."""
        cdef Py_ssize_t i, row, dim = self.box.unit_dim
        for i in range(n):
            for row in range(self.next_id - 1 + i, self.x0.shape[0]):
                if distance2(dim, unit + i * dim, &self.x0_unit[row, 0]) == 0:
                    copy_row(self.box.dim, &self.x0[row, 0], x + i * self.box.dim)
                    break

    cdef double* take(self, cnp.ndarray ids) except NULL:
        """Close outstanding points and return them. Their tickets go to the scratch space."""
        cdef Py_ssize_t n = cnp.PyArray_SIZE(ids)
        self.reserve(n)
        return self.outstanding.take(
            n, <int64_t*>cnp.PyArray_DATA(ids), &self.ticket[0], &self.unit[0, 0]
        )

    cdef Py_ssize_t price(
        self, Py_ssize_t n, const double* value, const double* violation, double* cost
    ) noexcept nogil:
        """Turn values into costs, and return how many failed. `violation` may be NULL."""
        cdef Py_ssize_t i, failed = 0
        cdef double sign = self.sign
        for i in range(n):
            if isfinite(value[i]) and not (violation != NULL and isnan(violation[i])):
                cost[i] = cost_of_value(sign * value[i])
            else:
                cost[i] = INFINITY
                failed += 1
            # Even without a value, a violation shows the way back.
            if violation != NULL and violation[i] > 0:
                cost[i] = cost_of_violation(violation[i])
        return failed

    cdef int deliver(
        self, Py_ssize_t n, const double* unit, const double* value, Vectors vectors
    ) except -1:
        """Hand priced points to the method. Derivatives that are not finite count as missing."""
        if vectors is None:
            return self.method.absorb(n, unit, &self.cost[0], &self.ticket[0])
        cdef cnp.ndarray residuals = vectors.residuals, jac = vectors.jac, limits = vectors.limits
        cdef Py_ssize_t i, length = 0 if residuals is None else residuals.shape[1]
        cdef Py_ssize_t rows = max(length, 1), size = rows * self.box.dim
        cdef cnp.ndarray slopes = None if jac is None else np.empty(rows * self.box.unit_dim)
        cdef bint has_slopes
        for i in range(n):
            if self.cost[i] < INFEASIBLE:
                has_slopes = jac is not None and self.along_axes(
                    unit, rows, _data(jac) + i * size, _data(slopes)
                )
                self.method.attach(
                    _data(residuals) + i * length, length, _data(slopes) if has_slopes else NULL
                )
            if limits is not None and self.cost[i] < INFINITY:
                self.method.attach_limits(
                    self.sign * value[i], _data(limits) + i * limits.shape[1], limits.shape[1],
                    vectors.equalities,
                )
            self.method.absorb(1, unit, &self.cost[i], &self.ticket[i])
            unit += self.box.unit_dim
        return 0

    cdef bint along_axes(
        self, const double* unit, Py_ssize_t rows, const double* jac, double* slopes
    ) noexcept nogil:
        """Map rows of derivatives to the cube, and return whether all are finite."""
        cdef Py_ssize_t axis, row, dim = self.box.unit_dim
        cdef double factor
        for axis in range(dim):
            factor = self.sign * self.box.stretch_at(axis, unit[axis])
            for row in range(rows):
                slopes[row * dim + axis] = factor * jac[row * self.box.dim + self.box.free[axis]]
                if not isfinite(slopes[row * dim + axis]):
                    return False
        return True

    cdef int release(self, Py_ssize_t n, const int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(n):
            if ticket[i] != NO_TICKET:
                self.method.release(ticket[i])
        return 0

    cdef inline int reserve(self, Py_ssize_t n) except -1 nogil:
        return self.allocate(n) if n > self.ticket.shape[0] else 0

    cdef int allocate(self, Py_ssize_t n) except -1 with gil:
        self.unit = np.empty((n, self.box.unit_dim))
        self.x = np.empty((n, self.box.dim))
        self.cost = np.empty(n)
        self.ticket = np.empty(n, np.int64)
        return 0


cdef inline double* _data(cnp.ndarray array):
    return NULL if array is None else <double*>cnp.PyArray_DATA(array)
