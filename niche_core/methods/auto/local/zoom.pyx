"""A descent in a window of the box, for optima far smaller than the bounds allow for.

All tolerances are shares of the box's side, so in (0, 1e10) no search can tell 1 from 3. Where a
starting point hints at such a size, the usual descent and proof run in a window a hundred times as
large, as if that were the box. Only the values can show that the hint is wrong, as when 1e-9 was
meant as 0: the window is then level, or the descent runs into its edge.
"""

import numpy as np

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, fabs

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.local.newton cimport Newton
from niche_core.methods.auto.local.quasi_newton cimport QuasiNewton
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.local.search cimport (
    CONTINUES, CONVERGED, SETTLED, SMOOTH, STALLED, LocalSearch
)
from niche_core.methods.auto.local.start cimport SHARP, Start


@cython.final
cdef class Zoom(LocalSearch):
    cdef public list parts  # its own start, request and two searches; most runs never build them
    cdef PyObject* inner_start
    cdef PyObject* inner_request
    cdef PyObject* searches[2]
    cdef public bint is_proving
    cdef public double[::1] low, side  # of the window

    def __init__(self, *parts):
        super().__init__(*parts)
        self.is_model_based, self.patience, self.parts = True, INFINITY, []
        self.low, self.side = np.zeros((2, self.dim))
        if np.any(self.grid.hint):
            own = [Start(self.cube), Request(self.cube)]
            self.parts = own + [kind(*own, *parts[2:]) for kind in (QuasiNewton, Newton)]
            self.inner_start, self.inner_request = <PyObject*>own[0], <PyObject*>own[1]
            self.searches = [<PyObject*>self.parts[2], <PyObject*>self.parts[3]]

    cdef bint suits(self) noexcept nogil:
        if self.inner_start == NULL or not self.start.may_zoom or self.store.constraints.length:
            return False
        return self.place_window(&self.start.x[0]) and self.has_fine_values()

    cdef bint place_window(self, const double* x) noexcept nogil:
        """False if it would be the whole box."""
        cdef Py_ssize_t j
        cdef double size
        cdef bint is_narrower = False
        for j in range(self.dim):
            size = max(self.grid.hint[j], fabs(x[j] - self.grid.zero[j]))
            self.low[j], self.side[j] = 0, 1
            if self.grid.hint[j] and size < tuned.WIDE_FRAME:
                self.low[j] = max(x[j] - tuned.WINDOW * size, 0.0)
                self.side[j] = min(x[j] + tuned.WINDOW * size, 1.0) - self.low[j]
                is_narrower = True
        return is_narrower

    cdef int begin(self) except -1 nogil:
        return self.descend(<Start>self.inner_start, <Request>self.inner_request)

    cdef int descend(self, Start start, Request request) except -1 nogil:
        cdef Py_ssize_t j
        start.reset()
        start.move_to_best(self.request)
        for j in range(self.dim):
            start.x[j] = (start.x[j] - self.low[j]) / self.side[j]
            start.xtol[j] = min(self.start.xtol[j] / self.side[j], tuned.WIDEST_FRAME)
        start.radius = 1 / (4 * tuned.WINDOW)
        start.width = tuned.POLISH_WIDTH * start.radius
        start.is_insistent, start.spread = True, fabs(start.cost)
        request.set_labels(&start.x[0])
        return self.launch_inner(False)

    cdef int launch_inner(self, bint is_proving) except -1 nogil:
        self.is_proving = is_proving
        (<LocalSearch>self.searches[is_proving]).launch()
        return self.pass_out(<Request>self.inner_request)

    cdef int pass_out(self, Request inner) except -1 nogil:
        cdef Py_ssize_t j, row
        self.request.open(inner.size, &self.request.best_x[0])
        for row in range(inner.size):
            for j in range(self.dim):
                self.request.x[row, j] = self.low[j] + self.side[j] * inner.x[row, j]
        return CONTINUES

    cdef void pass_in(self, Request inner) noexcept nogil:
        cdef Py_ssize_t j, row
        for row in range(inner.size):
            for j in range(self.dim):
                if self.request.x[row, j] != self.low[j] + self.side[j] * inner.x[row, j]:
                    inner.x[row, j] = (self.request.x[row, j] - self.low[j]) / self.side[j]
            inner.cost[row] = self.request.cost[row]
            inner.evaluation[row] = self.request.evaluation[row]
            if inner.cost[row] < inner.best:
                inner.take_as_best(row)

    cdef int advance(self) except -1 nogil:
        cdef PyObject* search = self.searches[self.is_proving]
        self.pass_in(<Request>self.inner_request)
        cdef int reason = (<LocalSearch>search).advance()
        if self.is_at_edge(<Request>self.inner_request):
            return self.begin() if self.place_window(&self.request.best_x[0]) else SMOOTH
        if reason == CONTINUES:
            return self.pass_out(<Request>self.inner_request)
        (<LocalSearch>search).hand_over(reason)
        (<Start>self.inner_start).move_to_best(<Request>self.inner_request)
        if reason in (SETTLED, STALLED) and not self.is_proving:
            return self.launch_inner(True)
        if reason != CONVERGED:
            return SMOOTH
        self.size, self.precision = tuned.FINEST_STEP, (<LocalSearch>search).precision
        self.start.bottom = SHARP
        return CONVERGED

    cdef bint is_at_edge(self, Request inner) noexcept nogil:
        """... of the window, where the box goes on."""
        cdef Py_ssize_t j
        for j in range(self.dim):
            if self.side[j] < 1 and fabs(inner.best_x[j] - 0.5) >= 0.5:
                if self.low[j] > 0 or inner.best_x[j] > 0.5:
                    return self.low[j] + self.side[j] < 1 or inner.best_x[j] < 0.5
        return False

    cdef void hand_over(self, int reason) noexcept nogil:
        self.start.may_zoom = False
