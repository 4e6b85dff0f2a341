"""The table of evaluations. The contract is in evaluations.pxd.

Rows come and go as *columns*: a dict of arrays in the caller's units, which is also their stored
form. A field that only some rows have, such as `residuals`, has their numbers in `residuals_of`.
"""

import numpy as np

cimport cython
from libc.math cimport NAN, isfinite
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memmove

from niche_core.cost cimport INFEASIBLE, Bits, cost_of
from niche_core.geometry.rows cimport copy_row
from niche_core.random cimport hash64
from niche_core.residuals cimport sum_of_squares, write_derivatives

DENSE = ("number", "id", "status", "role", "x", "value", "violation")
VECTORS = ("residuals", "derivatives", "inequality", "equality")
SPARSE = (*VECTORS, "info")

MOST_NUMBERS = 2**22     # of one field, in the latest rows; and as many again in cited ones
MOST_INFO_BYTES = 20 * 2**20  # that stay after an eviction; half as many again may gather
MOST_HIDDEN = 2**16

# Most fields stay empty, so they share these.
_EMPTY = np.zeros(0, np.int64), np.zeros((0, 0))
cdef int64_t[::1] NO_OWNERS = _EMPTY[0]
cdef double[:, ::1] NO_NUMBERS = _EMPTY[1]


def sums_of_squares(const double[:, ::1] residuals):
    cdef Py_ssize_t row
    sums = np.empty(residuals.shape[0])
    cdef double[::1] out = sums
    for row in range(residuals.shape[0]):
        out[row] = sum_of_squares(residuals.shape[1], &residuals[row, 0])
    return sums


def derivatives_of(const double[:, ::1] residuals, const double[:, :, ::1] jac):
    """Reduce Jacobians, which may be huge, to the derivatives of the sum of squares."""
    cdef Py_ssize_t row, d = jac.shape[2]
    cdef double[:, ::1] out = np.empty((jac.shape[0], d + d * d))
    for row in range(jac.shape[0]):
        write_derivatives(jac.shape[1], d, &residuals[row, 0], &jac[row, 0, 0], &out[row, 0])
    return np.asarray(out)


@cython.final
cdef class Vectors:
    def __init__(self, Py_ssize_t fewest):
        """`fewest` of the latest are kept, however long they are."""
        self.fewest = self.limit = fewest
        self.owner, self.numbers, self.arrays = NO_OWNERS, NO_NUMBERS, [*_EMPTY]

    def view(self):
        """Return the numbers of the evaluations and their vectors, valid until the next call."""
        return self.arrays[0][:self.size], self.arrays[1][:self.size]

    def take(self, const int64_t[::1] evaluations):
        """Return one vector an evaluation, or NaN."""
        rows = _locate_all(self.owner, self.size, evaluations)
        vectors = np.full((len(rows), self.length), NAN)
        vectors[rows >= 0] = self.arrays[1][rows[rows >= 0]]
        return vectors

    def extend(self, evaluations, vectors):
        cdef Py_ssize_t end = self.size + len(evaluations)
        if end == self.size or self.length not in (0, vectors.shape[1]):
            return
        if end > self.owner.shape[0]:
            self.grow(end, vectors.shape[1])
        self.arrays[0][self.size:end], self.arrays[1][self.size:end] = evaluations, vectors
        self.size = end

    cdef int append(self, int64_t evaluation, Py_ssize_t length, const double* v) except -1 nogil:
        if self.length != 0 and self.length != length:
            return 0
        if self.size == self.owner.shape[0]:
            self.grow(self.size + 1, length)
        self.owner[self.size] = evaluation
        copy_row(length, v, &self.numbers[self.size, 0])
        self.size += 1
        return 0

    cdef int grow(self, Py_ssize_t rows, Py_ssize_t length) except -1 with gil:
        if self.length == 0:
            self.length, self.arrays[1] = length, np.zeros((0, length))
        rows = max(rows, min(2 * rows, self.limit + 1))
        self.owner, self.numbers = self.arrays = [_resized(each, rows) for each in self.view()]
        return 0

    def evict(self, kept, cited):
        owner, quota = self.view()[0], min(MOST_NUMBERS // self.length, <int>LATEST)
        keep, latest = np.zeros(self.size, bool), max(quota, self.fewest)
        rows = _locate_all(owner, self.size, cited)
        keep[-latest:] = keep[rows[rows >= 0][:quota]] = True
        keep &= _locate_all(kept, len(kept), owner) >= 0
        self.size = _compact(self.arrays, keep)
        self.limit = self.size + latest // 2

    cdef const double* of(self, int64_t evaluation) noexcept nogil:
        cdef Py_ssize_t row = _locate(&self.owner[0], self.size, evaluation) if self.size else -1
        return NULL if row < 0 else &self.numbers[row, 0]


@cython.final
cdef class Evaluations:
    def __init__(self, Box box, bint maximize):
        self.box, self.sign = box, -1 if maximize else 1
        fewest = 2 * box.unit_dim + 4  # for a model of each number
        self.residuals, self.derivatives = Vectors(fewest), Vectors(4)
        self.inequality, self.equality = Vectors(fewest), Vectors(fewest)
        self.info, self.info_limit, self.limit = {}, MOST_INFO_BYTES // 8, 4 * self.latest()
        ids, flags, reals = np.zeros(0, np.int64), np.zeros(0, np.uint8), np.zeros(0)
        self.arrays = {
            "number": ids, "id": ids, "status": flags, "role": flags, "value": reals,
            "violation": reals, "cost": reals, "key": np.zeros(0, np.uint32),
            "x": np.zeros((0, box.dim)), "unit": np.zeros((0, box.unit_dim)),
        }
        self.index = np.zeros(0, np.int32)
        self.grow(1)

    def latest(self):
        """Only thousands of variables make it less than LATEST."""
        return max(min(<int>LATEST, MOST_NUMBERS // (2 * self.box.dim)), 1)

    def column(self, name):
        """Return a view, which is valid until the next call."""
        return self.arrays[name][:self.size]

    def rows_of(self, const int64_t[::1] evaluations):
        return _locate_all(self.number, self.size, evaluations)

    def estimates(self):
        """The values that repeats have corrected, and NaN for all others."""
        value, cost = self.column("value"), self.column("cost")
        return np.where((cost < INFEASIBLE) & (cost != self.sign * value), self.sign * cost, NAN)

    def columns(self):
        """Return views of all rows."""
        columns = {name: self.column(name) for name in DENSE} | {"estimate": self.estimates()}
        for name in VECTORS:
            columns[f"{name}_of"], columns[name] = getattr(self, name).view()
        columns["info_of"] = np.array(list(self.info), np.int64)
        return columns | {"info": np.array(list(self.info.values()), object)}

    def extend(self, dict columns):
        """Add rows with numbers above all earlier ones. They may bring their `unit` along."""
        cdef const double[::1] value = columns["value"], violation = columns["violation"]
        cdef Py_ssize_t first = self.size, n = value.shape[0]
        if n == 0:
            return
        self.reserve(n)
        self.commit(n, &value[0], &violation[0])
        new, columns = slice(first, self.size), dict(columns)
        if "unit" not in columns:
            columns["unit"] = self.box.units(columns["x"])
            columns["unit"][columns["status"] == HIDDEN] = NAN
        for name in ("number", "id", "status", "role", "x", "unit"):
            if name in columns:
                self.arrays[name][new] = columns[name]
        self.count = self.number[self.size - 1]
        if "estimate" in columns:
            cost = self.arrays["cost"][new]
            is_corrected = np.isfinite(columns["estimate"]) & (cost < INFEASIBLE)
            cost[is_corrected] = self.sign * columns["estimate"][is_corrected]
        self.fill(columns)

    def fill(self, dict columns):
        """Add the fields that only some rows have."""
        for name in VECTORS:
            if name in columns:
                getattr(self, name).extend(columns[f"{name}_of"], columns[name])
        if "info" in columns:
            self.info.update(zip(columns["info_of"].tolist(), columns["info"]))
            self.info_bytes += sum(map(len, columns["info"]))

    def evict(self, cited):
        """Keep the latest, the hidden, the nearest miss and those cited, most valuable first."""
        latest, keep = self.latest(), _marked(self.number[:self.size], np.sort(cited))
        ids, is_hidden = self.column("id"), self.column("status") == <int>HIDDEN
        keep[-latest:] = keep[self.nearest_miss()] = True
        if ids[-latest:].min() <= 0:  # observations must not push out what can be retracted
            keep[np.flatnonzero(ids > 0)[-latest:]] = True
        keep[np.flatnonzero(is_hidden)[-MOST_HIDDEN:]] = True
        for name in VECTORS:
            if getattr(self, name).length:
                getattr(self, name).evict(self.column("number")[keep], cited)
        if self.info:
            self._evict_info(self.column("number")[keep], cited)
        self.met = np.count_nonzero(keep[:self.met])
        self.size = _compact(self.arrays.values(), keep)
        self.limit = self.size + max(3 * latest, self.size // 2)
        if len(self.index):
            self.rebuild_index()

    def _evict_info(self, kept, cited):
        info, self.info_bytes = {}, 0
        for number in [*cited.tolist(), *kept[::-1].tolist()]:
            if number in self.info and number not in info and self.info_bytes < MOST_INFO_BYTES:
                info[number] = self.info[number]
                self.info_bytes += len(info[number])
        self.info = dict(sorted(info.items()))
        self.info_limit = self.info_bytes + max(self.info_bytes // 2, MOST_INFO_BYTES // 8)

    def nearest_miss(self):
        """The row of the least infeasible evaluation, or -1."""
        cdef Py_ssize_t row, best = -1
        cdef const double* violation = &self.violation[0]
        for row in range(self.size):
            if violation[row] > 0 and self.status[row] == COUNTS:
                best = row if best < 0 or violation[row] < violation[best] else best
        return best

    def inner_state(self):
        """What an exact copy needs besides the columns, which it must have been given first."""
        limits = [(<Vectors>getattr(self, name)).limit for name in VECTORS]
        return np.array([self.count, self.met, self.limit, self.info_limit, *limits], np.int64)

    def resume(self, inner_state):
        cdef Py_ssize_t row
        self.count, met, self.limit, self.info_limit, *limits = inner_state.tolist()
        for name, limit in zip(VECTORS, limits):
            (<Vectors>getattr(self, name)).limit = limit
        for row in range(min(met, self.size)):
            self.meet(self.number[row], GIVEN)

    cdef Py_ssize_t row_of(self, int64_t evaluation) noexcept nogil:
        return _locate(&self.number[0], self.size, evaluation)

    cdef bint is_full(self) noexcept nogil:
        return (
            self.size > self.limit or self.info_bytes > self.info_limit
            or self.residuals.size > self.residuals.limit
            or self.derivatives.size > self.derivatives.limit
            or self.inequality.size > self.inequality.limit
            or self.equality.size > self.equality.limit
        )

    cdef int reserve(self, Py_ssize_t n) except -1 nogil:
        return self.grow(self.size + n) if self.size + n > self.cost.shape[0] else 0

    cdef void commit(
        self, Py_ssize_t n, const double* value, const double* violation
    ) noexcept nogil:
        cdef Py_ssize_t i, row
        for i in range(n):
            row = self.size + i
            self.number[row], self.value[row] = self.count + 1 + i, value[i]
            self.violation[row] = violation[i] if violation else 0
            self.cost[row] = cost_of(self.sign * value[i], self.violation[row])
            self.status[row], self.role[row] = COUNTS, GIVEN
        self.size += n
        self.count += n

    cdef int add_vectors(self, Py_ssize_t row, Outputs outputs, Py_ssize_t i) except -1 nogil:
        cdef Py_ssize_t j, m = outputs.residual_count, k = outputs.derivative_count
        if not isfinite(self.value[row]):
            return 0
        if m:
            self.residuals.append(self.number[row], m, outputs.residuals + i * m)
        for j in range(k):
            if not isfinite(outputs.derivatives[i * k + j]):
                return 0
        if k:
            self.derivatives.append(self.number[row], k, outputs.derivatives + i * k)
        return 0

    cdef Rows rows(self, Py_ssize_t row, Py_ssize_t n) noexcept nogil:
        return Rows(n, self.number[row], &self.unit[row, 0], &self.cost[row])

    cdef Py_ssize_t meet(self, int64_t evaluation, int role) except -1 nogil:
        cdef Py_ssize_t row = self.row_of(evaluation)
        if row < self.met:
            return row
        if 2 * row >= self.index.shape[0]:
            self.rebuild_index()
        self.key[row] = _key_of(self.box.unit_dim, &self.unit[row, 0])
        self.index[self.slot_of(&self.unit[row, 0], self.key[row])] = row + 1
        self.met = row + 1
        if role != GIVEN:
            self.role[row] = role
        return row

    cdef Py_ssize_t reading_at(self, const double* unit) noexcept nogil:
        if self.met == 0:
            return -1
        return self.index[self.slot_of(unit, _key_of(self.box.unit_dim, unit))] - 1

    cdef int64_t correct(self, Py_ssize_t row, double cost) noexcept nogil:
        cdef Py_ssize_t other
        cdef int64_t first = self.count + 1
        for other in range(self.met):
            if self.key[other] == self.key[row] and self.cost[other] < cost:
                if memcmp(&self.unit[other, 0], &self.unit[row, 0], self.unit.strides[0]) == 0:
                    self.cost[other], first = cost, min(first, self.number[other])
                    self.corrections += 1
        return first

    cdef inline Py_ssize_t slot_of(self, const double* unit, uint32_t key) noexcept nogil:
        """The slot that leads to a point, or the empty one where it would go."""
        cdef Py_ssize_t row, mask = self.index.shape[0] - 1, slot = key & mask
        while (row := self.index[slot] - 1) >= 0:
            if self.key[row] == key and memcmp(unit, &self.unit[row, 0], self.unit.strides[0]) == 0:
                break
            slot = (slot + 1) & mask
        return slot

    cdef int grow(self, Py_ssize_t rows) except -1 with gil:
        rows = max(rows + rows // 8, min(8 * rows + 64, self.limit + self.limit // 8))
        rows = max(rows, min(2 * self.size, self.size + 3 * <int>LATEST))
        arrays = {name: _resized(self.column(name), rows) for name in self.arrays}
        self.arrays, self.number, self.id = arrays, arrays["number"], arrays["id"]
        self.x, self.value, self.violation = arrays["x"], arrays["value"], arrays["violation"]
        self.unit, self.cost, self.key = arrays["unit"], arrays["cost"], arrays["key"]
        self.status, self.role = arrays["status"], arrays["role"]
        return 0

    cdef int rebuild_index(self) except -1 with gil:
        cdef Py_ssize_t row
        if len(self.index) <= 2 * len(self.cost):
            self.index = np.empty(2 << len(self.cost).bit_length(), np.int32)
        self.index[:] = 0
        for row in range(self.met):
            if self.status[row] != HIDDEN:
                self.index[self.slot_of(&self.unit[row, 0], self.key[row])] = row + 1
        return 0


cdef inline uint32_t _key_of(Py_ssize_t dim, const double* x) noexcept nogil:
    cdef Py_ssize_t j
    cdef Bits coordinate
    cdef uint64_t key = 0
    for j in range(dim):
        coordinate.real = x[j]
        key += coordinate.whole * (2 * j + 1) ^ coordinate.whole >> (j % 32 + 1)
    return hash64(key, 1) >> 32


cdef inline Py_ssize_t _locate(
    const int64_t* numbers, Py_ssize_t size, int64_t wanted
) noexcept nogil:
    """Bisect rising numbers. The latest are consecutive, so the first guess is mostly right."""
    if size == 0 or wanted > numbers[size - 1]:
        return -1
    cdef Py_ssize_t middle, high = size - 1, low = max(0, high - (numbers[high] - wanted))
    while numbers[low] < wanted:
        middle = (low + high + 1) // 2
        if numbers[middle] <= wanted:
            low = middle
        elif middle == low + 1:
            break
        else:
            high = middle
    return low if numbers[low] == wanted else -1


cdef _locate_all(const int64_t[::1] numbers, Py_ssize_t size, const int64_t[::1] wanted):
    cdef Py_ssize_t i
    cdef int64_t[::1] rows = np.full(wanted.shape[0], -1, np.int64)
    if size:
        for i in range(wanted.shape[0]):
            rows[i] = _locate(&numbers[0], size, wanted[i])
    return np.asarray(rows)


cdef _marked(const int64_t[::1] numbers, const int64_t[::1] wanted):
    """Which numbers are among the sorted wanted ones. Merging is ten times as fast as bisecting."""
    cdef Py_ssize_t i, row = 0, last = len(numbers) - 1
    cdef uint8_t[::1] marks = np.zeros(len(numbers), np.uint8)
    for i in range(len(wanted)):
        while row < last and numbers[row] < wanted[i]:
            row += 1
        marks[row] |= numbers[row] == wanted[i]
    return np.asarray(marks).view(bool)


cdef Py_ssize_t _compact(columns, keep) except -1:
    """Move the rows to keep to the front, a run at a time, and return how many they are."""
    padded = np.concatenate([[False], keep, [False]])
    cdef const Py_ssize_t[::1] ends = np.flatnonzero(padded[1:] != padded[:len(keep) + 1])
    cdef uint8_t[:, ::1] rows
    cdef Py_ssize_t i, kept = 0
    for column in columns:
        rows, kept = column.reshape(len(column), -1).view(np.uint8), 0
        for i in range(0, len(ends), 2):
            if kept < ends[i]:
                memmove(&rows[kept, 0], &rows[ends[i], 0], (ends[i + 1] - ends[i]) * rows.shape[1])
            kept += ends[i + 1] - ends[i]
    return kept


cdef _resized(array, Py_ssize_t rows):
    """As `state.grown`, but Ctrl-C cannot come between two of these."""
    longer = np.empty((rows, *array.shape[1:]), array.dtype)
    longer[:len(array)] = array
    return longer
