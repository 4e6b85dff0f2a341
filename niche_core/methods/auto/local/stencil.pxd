cimport cython
from libc.stdint cimport int64_t

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.grid cimport Grid
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.local.start cimport Start
from niche_core.methods.auto.models.quadratic cimport Quadratic
from niche_core.methods.auto.store cimport Store


@cython.final
cdef class Stencil:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef Request request
    cdef Start start
    cdef Grid grid

    # A wide stencil has points `width` to both sides. A fine one has a tiny step to one side.
    cdef public bint is_wide
    cdef public bint may_have_corners  # in few dimensions, until a kink is met
    cdef public double width
    cdef public double[::1] least_width  # on each axis: narrower ones would drown in the noise

    # What `read` found.
    cdef public double[::1] curvature
    cdef public double relief     # the largest change of cost
    cdef public double steepness  # the largest derivative
    cdef public double bending    # the sum of the sizes of the curvatures
    cdef public bint blocked      # some point failed or was infeasible
    cdef public bint collapsed    # on some axis, every point was rounded back to the centre
    cdef public bint brackets     # under noise: no axis failed to bend clearly upwards
    cdef public bint saw_nothing  # the stencil was fine, and no cost differed

    cdef void reset(self, double width) noexcept nogil
    cdef int ask(self, const double* x, const double* gradient) except -1 nogil
    # Set the model's gradient from the answered request.
    cdef void read(self, const double* x, double cost, Quadratic model) noexcept nogil
    # Set a model's Hessian from the slopes of the residuals. False if the store lacks any.
    cdef bint read_residuals(
        self, Store store, const double* x, int64_t evaluation, Quadratic model
    ) noexcept nogil
    # Whether the stencil measures the whole Hessian, which `read_hessian` then sets.
    cdef bint has_corners(self) noexcept nogil
    cdef void read_hessian(self, const double* x, double cost, Quadratic model) noexcept nogil

    cdef double reach(self) noexcept nogil
    cdef double floor(self, const double* x, Py_ssize_t axis) noexcept nogil
    cdef bint can_narrow(self, const double* x) noexcept nogil
    cdef bint is_coarse(self, const double* x) noexcept nogil
    cdef void fit_to_noise(self, Py_ssize_t axis, double offset, bint is_centred) noexcept nogil
