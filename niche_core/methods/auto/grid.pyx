"""The points that can really be evaluated: integers, and the steps to which hardware rounds.

Rounding moves nearly every point a little. A limit or a slip moves a few points far. So a step is
believed only as far as the median of the latest shifts bears it out.
"""

import numpy as np

cimport cython
from libc.math cimport fabs, rint

cimport niche_core.methods.auto.parameters as tuned


@cython.final
cdef class Grid:
    def __init__(self, Box box):
        self.dim = box.unit_dim
        self.box, self.cube = box, box.cube
        self.step = np.zeros(self.dim)
        self.shifts = np.zeros((self.dim, SHIFTS))
        self.noted = np.zeros(self.dim, np.intp)
        self.hint, self.zero = np.zeros((2, self.dim))

    cdef void take_hints(self, const double[:, ::1] x0) noexcept:
        cdef Py_ssize_t j, row
        cdef double size
        for j in range(self.cube.continuous):
            if self.box.logarithmic[j] or self.cube.is_circle[j] or self.box.span[j] == 0:
                continue
            self.zero[j], size = -self.box.start[j] / self.box.span[j], 0
            for row in range(x0.shape[0]):
                size = max(size, fabs(x0[row, j] - self.zero[j]))
            self.hint[j] = size if size < tuned.WIDE_FRAME else 0

    cdef void note(
        self, const double* asked, const double* used, const double* anchor
    ) noexcept nogil:
        cdef Py_ssize_t j
        cdef double shift, largest
        cdef bint is_evidence
        for j in range(self.cube.movable):
            shift = fabs(self.cube.offset(j, used[j], asked[j]))
            if shift > tuned.LEAST_SHIFT:
                # Searches aim at a grid once it is known, so their shifts understate it.
                is_evidence = anchor == NULL or self.step[j] == 0
            elif self.noted[j]:
                shift = 0
                is_evidence = anchor == NULL or (
                    asked[j] != anchor[j] and self.cube.is_off_walls(j, asked[j])
                )
            else:
                continue
            if is_evidence:
                self.shifts[j, self.noted[j] % SHIFTS] = shift
                self.noted[j] += 1
            largest = tuned.SHIFT_OVER_MEDIAN * self.median_shift(j)
            if 0 < shift <= largest:
                shift = min(2 * tuned.OFF_GRID * shift, 0.5)
                self.step[j] = max(tuned.GRID_MEMORY * self.step[j], shift)
            self.step[j] = min(self.step[j], tuned.GRID_SLACK * largest)

    cdef double median_shift(self, Py_ssize_t axis) noexcept nogil:
        cdef Py_ssize_t i, k, below
        cdef double median = 0
        for i in range(SHIFTS):
            below = 0
            for k in range(SHIFTS):
                below += self.shifts[axis, k] < self.shifts[axis, i]
            if below <= SHIFTS // 2:
                median = max(median, self.shifts[axis, i])
        return median

    cdef void snap(self, double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(0 if self.box.is_plain else self.dim):
            x[j] = self.box.snap(j, x[j])

    cdef void snap_labels(self, double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.cube.movable, self.dim):
            x[j] = self.box.snap(j, x[j])

    cdef double stepped(self, Py_ssize_t axis, double coordinate, double count) noexcept nogil:
        cdef double end = self.box.stepped(axis, coordinate, count)
        return self.cube.image(axis, self.box.snap(axis, end), coordinate)

    cdef double resolution(self, const double* x, Py_ssize_t axis) noexcept nogil:
        if not self.box.whole[axis]:
            return self.step[axis]
        return max(self.step[axis], self.box.spacing(axis, x[axis]))

    cdef double landing(self, const double* x, Py_ssize_t axis, double step) noexcept nogil:
        if self.step[axis]:
            step = rint(step / self.step[axis]) * self.step[axis]
        return self.box.snap(axis, self.cube.clip(axis, x[axis] + step))

    cdef bint is_coarse(self, const double* x, Py_ssize_t axis) noexcept nogil:
        return self.resolution(x, axis) > tuned.COARSE_STEP

    cdef bint is_free(self, const double* x, Py_ssize_t axis) noexcept nogil:
        return self.cube.is_off_walls(axis, x[axis]) and not self.is_coarse(x, axis)

    cdef Py_ssize_t coarse_axes(self, const double* x, Py_ssize_t n) noexcept nogil:
        cdef Py_ssize_t j, count = 0
        for j in range(n):
            count += self.is_coarse(x, j)
        return count
