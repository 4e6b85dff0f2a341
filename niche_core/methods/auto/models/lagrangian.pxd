cimport cython

from niche_core.methods.auto.constraints cimport Constraints
from niche_core.methods.auto.models.surrogate cimport Surrogate


@cython.final
cdef class Lagrangian(Surrogate):
    cdef Constraints constraints  # which says what outputs are
    cdef public double[::1] multiplier  # of each output; that of the cost is 1
    cdef public double[:, ::1] slope    # of each, at the step that was last predicted

    # Scratch, valid from `fit` on.
    cdef double[::1] centre
    cdef double[:, ::1] rises, shares

    # Write the row of outputs that is expected at a step, and set `slope`.
    cdef void predict(self, const double* step, double* outputs) noexcept nogil
    # Let `expand` and `deviation` describe the sum of the outputs, weighted by the multipliers.
    cdef void combine(self) noexcept nogil
    cdef void write_rise(self) noexcept nogil
