"""The constraints of the evaluations, as the searches model them."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan

cimport niche_core.methods.auto.parameters as tuned
from niche_core.evaluations cimport REFUSED


@cython.final
cdef class Constraints:
    def __init__(self, Evaluations evaluations):
        self.evaluations = evaluations
        self.least, self.outputs = np.zeros((2, 1))

    cdef int note(self, int64_t evaluation) except -1 nogil:
        cdef Py_ssize_t k
        if self.length == 0:
            if not (
                self.evaluations.inequality.size or self.evaluations.equality.size
                or self.evaluations.box.faces
            ):
                return 0
            if isfinite(self.evaluations.value[self.evaluations.row_of(evaluation)]):
                self.begin()
        cdef const double* outputs = self.of(evaluation)
        if outputs != NULL:
            for k in range(1, self.length - self.equalities):
                if not isnan(outputs[k]):
                    self.least[k] = min(self.least[k], outputs[k])
                    self.zeros += outputs[k] == 0 == self.least[k]
        return 0

    cdef const double* of(self, int64_t evaluation) noexcept nogil:
        cdef Py_ssize_t k, row = self.evaluations.row_of(evaluation) if self.length else -1
        if row < 0 or self.evaluations.cost[row] == INFINITY:
            return NULL
        cdef Py_ssize_t faces = self.evaluations.box.faces
        cdef Py_ssize_t inequalities = self.length - self.equalities - faces - 1
        cdef const double* inequality = self.evaluations.inequality.of(evaluation)
        cdef const double* equality = self.evaluations.equality.of(evaluation)
        cdef double* outputs = &self.outputs[0]
        cdef bint is_beyond_face = faces and self.evaluations.status[row] == REFUSED
        if (inequality == NULL) != (inequalities == 0) and not is_beyond_face:
            return NULL  # they are not the same constraints, so only their sum counts
        outputs[0] = self.evaluations.sign * self.evaluations.value[row]
        for k in range(inequalities):
            outputs[1 + k] = inequality[k] if inequality else NAN
        self.evaluations.box.measure_faces(
            &self.evaluations.unit[row, 0], True, outputs + 1 + inequalities
        )
        for k in range(self.equalities):
            outputs[1 + inequalities + faces + k] = equality[k] if equality else NAN
        for k in range(self.length):
            if not fabs(outputs[k]) < tuned.LARGEST_CONSTRAINT:
                outputs[0] = outputs[k] = NAN
        return outputs

    cdef bint are_known(self, int64_t evaluation) noexcept nogil:
        cdef const double* outputs = self.of(evaluation)
        return outputs != NULL and not isnan(outputs[0])

    cdef bint is_equality(self, Py_ssize_t column) noexcept nogil:
        return column >= self.length - self.equalities

    cdef double excess(self, const double* outputs, Py_ssize_t column) noexcept nogil:
        return fabs(outputs[column]) if self.is_equality(column) else max(outputs[column], 0.0)

    cdef bint are_smooth(self) noexcept nogil:
        cdef Py_ssize_t k
        if self.zeros > 1:
            for k in range(1, self.length):
                if self.least[k] == 0:
                    return False
        return self.length > 0

    cdef int begin(self) except -1 with gil:
        self.equalities = self.evaluations.equality.length
        self.length = 1 + self.evaluations.inequality.length + self.equalities
        self.length += self.evaluations.box.faces
        self.least, self.outputs = np.full((2, self.length), INFINITY)
        return 0
