cimport cython

from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.quadratic cimport Quadratic
from niche_core.methods.auto.request cimport Request
from niche_core.methods.auto.stencil cimport Stencil
from niche_core.methods.auto.terrain cimport Terrain
from niche_core.methods.auto.yardstick cimport Yardstick


@cython.final
cdef class Descent:
    cdef Py_ssize_t dim
    cdef Request request
    cdef Yardstick yardstick
    cdef Archive archive

    cdef public Stencil stencil
    cdef public Terrain terrain
    cdef public Quadratic model
    cdef public double[::1] x, step
    cdef public double cost
    cdef public double[::1] last_x, last_gradient  # at the previous stencil
    cdef public double first_width, radius         # of the stencil; of the region trusted
    cdef public double gain, predicted             # of the last step; of the one being tried
    cdef public bint is_insistent, step_was_cut, blocked
    cdef public Py_ssize_t stencils
    cdef public Py_ssize_t blockings               # steps in a row that met a boundary
    cdef public double free_width                  # the scale of the search before the first
    cdef public Py_ssize_t attempts, stretches     # of this step; no attempt while a stencil is out
    cdef public Py_ssize_t setbacks                # since the last good step
    cdef public Py_ssize_t blind_steps             # in a row, too small to see through the noise

    # Descend from the request's best point. An insistent descent is never HOPELESS or KNOWN.
    cdef int start(self, double width, double radius, bint is_insistent) except -1 nogil
    # Go on, now that the request is answered, and return an Outcome.
    cdef int advance(self) except -1 nogil

    cdef int ask_stencil(self) except -1 nogil
    cdef void forget_hessian(self) noexcept nogil
    cdef int after_stencil(self) except -1 nogil
    cdef void update_hessian(self) noexcept nogil
    cdef int ask_step(self) except -1 nogil
    cdef int ask_point(self) except -1 nogil
    cdef int after_step(self) except -1 nogil
    cdef int take_blind_step(self) except -1 nogil
    cdef int shorten_step(self) except -1 nogil
    cdef bint is_setback(self) noexcept nogil
    cdef int take_step(self) except -1 nogil
    cdef int verdict(self, double gain, double length, double error) noexcept nogil
    cdef int give_up_step(self) except -1 nogil

    cdef void move_to_best(self) noexcept nogil
    cdef double step_length(self) noexcept nogil
    cdef double step_slope(self) noexcept nogil
    cdef double precision(self) noexcept nogil
