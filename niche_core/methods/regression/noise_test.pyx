"""Two readings of one point that differ may be one wrong reading. Three that do are noise.

Descents repeat a point wherever the ground seems rough, which starts a test. They never do so for
a constraint, so where one is broken, one early point is repeated for that.
"""

import numpy as np

from niche_core.methods.regression import parameters as tuned
from niche_core.methods.regression.pool import has_residuals

cimport cython
from libc.math cimport isfinite

from niche_core.evaluations cimport COUNTS, STEP

cdef double FIRST_TEST = 5  # readings a dimension, before that early point
cdef double ROUNDING = 1e-11  # of a reading
cdef double LARGEST = 1e300
cdef double RANGE_OF_THREE = 1.69  # normal deviates


@cython.final
cdef class NoiseTest:
    def __init__(self, Evaluations evaluations, double declared):
        self.evaluations, self.noise, self.repeats = evaluations, declared, np.zeros(3, np.int64)

    def is_loud(self, share=1.0):
        """Equalities are met only by descents."""
        spreads = None if self.evaluations.equality.length else self.spreads()
        if spreads is None:
            return False
        return self.has_noisy_limits or self.noise > share * tuned.LOUD * spreads[0]

    def outputs(self, numbers):
        """The level of each evaluation, and then its inequalities; halved, lest they overflow."""
        table = self.evaluations
        values = table.sign * table.column("value")[table.rows_of(numbers)]
        levels = np.sqrt(abs(values)) if has_residuals(table) else values
        return np.c_[levels, table.inequality.take(numbers)] / 2

    def spreads(self):
        """Of each output, if possible without the steps of descents. None for few readings."""
        table = self.evaluations
        counts = (table.column("status") == <int>COUNTS) & np.isfinite(table.column("value"))
        is_sample = counts & (table.column("role") != <int>STEP)
        if counts.sum() < tuned.FEWEST_READINGS:
            return None
        numbers = table.column("number")[
            is_sample if 2 * is_sample.sum() >= tuned.FEWEST_READINGS else counts
        ]
        ordered = np.sort(np.nan_to_num(self.outputs(numbers)), axis=0)
        # Not from the very lowest, which may be wild.
        return 2 * np.minimum(ordered[len(ordered) * 2 // 3] - ordered[1], LARGEST)

    cdef int watch(self, Py_ssize_t row, int64_t readings, bint is_repeat) except -1 nogil:
        cdef Py_ssize_t earlier
        if not is_repeat:
            if self.repeats[0] or readings < 2 * self.tested_at:
                return 0
            if not isfinite(self.evaluations.value[row]):
                return 0
            earlier = self.evaluations.reading_at(&self.evaluations.unit[row, 0])
            if earlier < 0 or not isfinite(self.evaluations.value[earlier]):
                self.is_due = self.evaluations.violation[row] > 0 and self.tested_at == 0
                self.is_due &= readings > FIRST_TEST * self.evaluations.box.unit_dim
                self.is_due &= self.evaluations.equality.length == 0
                self.repeats[0] = self.evaluations.number[row] if self.is_due else 0
                return 0
            self.repeats[0] = self.evaluations.number[earlier]
        self.repeats[2 if self.repeats[1] else 1] = self.evaluations.number[row]
        with gil:
            self.judge(readings)
        return 0

    def judge(self, int64_t readings):
        ordered = np.sort(self.outputs(np.asarray(self.repeats)[np.nonzero(self.repeats)]), axis=0)
        ordered[np.isinf(ordered)] = np.nan
        differ = (np.diff(ordered, axis=0) > ROUNDING * abs(ordered[1])).all(axis=0)
        self.is_due = len(ordered) == 2 and differ.any()
        if self.is_due:
            return
        ranges = np.where(differ, np.minimum(ordered[len(ordered) - 1] - ordered[0], LARGEST), 0)
        noises, spreads = 2 * ranges / RANGE_OF_THREE, self.spreads()
        least = 0 if spreads is None else tuned.LOUD * spreads[1:]
        self.noise = max(self.noise, noises[0])
        self.has_noisy_limits |= (noises[1:] > least).any()
        if len(ordered) == 3:
            self.tested_at = readings
        self.give_up()

    cdef void give_up(self) noexcept nogil:
        self.repeats[:] = 0
        self.tested_at = max(self.tested_at, 1)
