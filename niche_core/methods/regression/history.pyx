"""What the last fit has left: the pool, what the models have learnt, and the optima.

An assessment adds the readings since. It changes nothing here until it is kept, so that asking for
a result does not steer the search.
"""

import numpy as np

from niche_core.methods.regression import parameters as tuned
from niche_core.methods.regression import pool
from niche_core.methods.regression.assessment import Assessment
from niche_core.methods.regression.inputs import Inputs
from niche_core.methods.regression.surface import Brief
from niche_core.optima import row_type

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from niche_core.evaluations cimport Evaluations
from niche_core.random cimport Random


@cython.final
cdef class History:
    cdef object setup, cached_inputs
    cdef bint drifts
    cdef object latest  # the last assessment and the evaluation that it reaches to, or None

    cdef public uint64_t key  # of the draws for each assessment
    cdef public uint8_t[::1] cells, table  # as their bytes
    cdef public Py_ssize_t cell_size
    cdef public int64_t pooled     # the last evaluation in the cells
    cdef public int64_t forgotten  # refusals up to this evaluation no longer hold
    cdef public int64_t clock      # the readings so far
    cdef public double[::1] memory
    cdef public double[:, ::1] places  # of the basins
    cdef public double noise
    cdef public bint has_changed

    def __init__(self, setup, bint drifts):
        self.setup, self.drifts, self.key = setup, drifts, setup.key
        self.cells = self.table = np.zeros(0, np.uint8)
        self.memory, self.places = np.zeros(0), np.zeros((0, setup.dim))

    def inputs(self):
        self.cached_inputs = self.cached_inputs or Inputs(self.setup.box)
        return self.cached_inputs

    def assess(self, int64_t last, double seen_noise):
        """Fit the readings up to an evaluation. Return None if none has a value."""
        if self.latest is not None and self.latest[1] == last:
            return self.latest[0]
        cdef Evaluations table = self.setup.evaluations
        inputs, kind = self.inputs(), pool.cell_type(table, self.setup.dim)
        cells, pooled, clock = np.zeros(0, kind), 0, 0
        memory = np.full((2 + tuned.MOST_LIMITS, 2 * (inputs.count + 5)), np.nan)
        if self.cell_size == kind.itemsize:  # or else the first constraints have come since
            cells, pooled, clock = np.array(self.cells).view(kind), self.pooled, self.clock
            memory = np.reshape(self.memory, memory.shape)
        first, end = np.searchsorted(table.column("number"), [pooled, last], "right")
        rows = slice(max(first, end - 2 * table.latest()), end)
        new = pool.cells_of(table, inputs, rows, table.sign, clock)
        cells = np.concatenate([cells, new])
        cells = cells[(cells["is_refused"] == 0) | (cells["number"] > self.forgotten)]
        assessment = None
        if np.isfinite(cells["objective"]).all(axis=1).any():
            random, places = Random(self.key - clock - len(new)), np.asarray(self.places)
            assessment = Assessment(self.brief(seen_noise), cells, len(new), memory, places, random)
        self.latest = assessment, last
        return assessment

    def brief(self, double seen_noise):
        setup, table = self.setup, self.setup.evaluations
        is_squares = pool.has_residuals(table)
        # What was declared of one residual says nothing of their sum of squares.
        declared = 0 if table.residuals.length and not is_squares else setup.noise
        xtol = np.zeros(setup.dim) if setup.xtol is None else setup.xtol
        gap = setup.gap or 0
        return Brief(self.inputs(), declared, seen_noise, gap, xtol, self.drifts, is_squares)

    def keep(self, assessment):
        """It must reach to the last evaluation."""
        surface, findings, places = assessment.surface, assessment.findings, assessment.places()
        cells, table = surface.pooled(surface.cells, assessment.size), assessment.table
        # Nothing has changed so far, so that Ctrl-C leaves no half of a fit.
        self.cells, self.cell_size = cells.view(np.uint8).copy(), cells.itemsize
        self.table, self.memory = table.view(np.uint8).copy(), surface.memory.ravel()
        self.pooled, self.clock = self.setup.evaluations.count, int(surface.now)
        self.noise, self.has_changed = findings
        self.places, self.latest = places, None

    def horizon(self, bint is_mid_round):
        """The last evaluation that a result reflects. Within a round, a few are not worth a fit."""
        cdef int64_t new = self.setup.evaluations.count - self.pooled
        if is_mid_round:
            new -= new % (1 + <int64_t>(tuned.STALE * self.clock))
        return self.pooled + new

    def conclusions(self, int64_t last, double seen_noise):
        """Return the table of optima, the noise, and whether the function changes; or None."""
        if last == self.pooled:
            return np.array(self.table).view(row_type(self.setup.dim)), self.noise, self.has_changed
        assessment = self.assess(last, seen_noise)
        return assessment and (assessment.table.copy(), *assessment.findings)

    def forget_refusals(self):
        self.forgotten, self.latest = self.setup.evaluations.count, None

    def cited(self):
        return np.asarray(self.cells).reshape(-1, self.cell_size or 8).view(np.int64)[:, 0]
