cimport cython

from niche_core.methods.auto.local.search cimport LocalSearch
from niche_core.methods.auto.local.stencil cimport Stencil
from niche_core.methods.auto.local.terrain cimport Terrain
from niche_core.methods.auto.models.quadratic cimport Quadratic


@cython.final
cdef class QuasiNewton(LocalSearch):
    cdef public Stencil stencil
    cdef public Terrain terrain
    cdef public Quadratic model
    cdef Quadratic linearised  # scratch: the model of Gauss and Newton
    cdef public double[::1] x, step
    cdef public double cost
    cdef public double[::1] last_x, last_gradient  # at the previous stencil
    cdef public double radius                      # of the region trusted
    cdef public double gain, predicted             # of the last step; of the one being tried
    cdef public bint step_was_cut, blocked
    cdef public Py_ssize_t stencils
    cdef public Py_ssize_t blockings               # steps in a row that met a boundary
    cdef public double free_width                  # the scale of the search before the first
    cdef public Py_ssize_t attempts, stretches     # of this step; no attempt while a stencil is out
    cdef public Py_ssize_t setbacks                # since the last good step
    cdef public Py_ssize_t blind_steps             # in a row, too small to see through the noise

    cdef int ask_stencil(self) except -1 nogil
    cdef void forget_hessian(self) noexcept nogil
    cdef int after_stencil(self) except -1 nogil
    cdef int doubt_the_ground(self) except -1 nogil
    cdef void update_hessian(self) noexcept nogil
    cdef bint linearise(self) noexcept nogil
    cdef int ask_step(self) except -1 nogil
    cdef int ask_point(self) except -1 nogil
    cdef int after_step(self) except -1 nogil
    cdef double worthwhile_stretch(self, double gain) noexcept nogil
    cdef int take_blind_step(self) except -1 nogil
    cdef int shorten_step(self) except -1 nogil
    cdef bint is_setback(self) noexcept nogil
    cdef int take_step(self) except -1 nogil
    cdef void choose_stencil(self, double length, bint was_exact, bint was_good) noexcept nogil
    cdef int verdict(self, double gain, double length, double error) noexcept nogil
    cdef bint is_near_enough(self) noexcept nogil
    cdef int give_up_step(self) except -1 nogil
    cdef int settle(self, double size) noexcept nogil

    cdef void move_to_best(self) noexcept nogil
    cdef double step_length(self) noexcept nogil
    cdef double step_slope(self) noexcept nogil
    cdef double small_gain(self) noexcept nogil
