from libc.stdint cimport int64_t

from niche_core.methods.auto.models.kriging cimport Kriging
from niche_core.methods.auto.models.quadratic cimport Quadratic
from niche_core.methods.auto.store cimport Store


cdef class Surrogate:
    # A model of the cost around an evaluated point, made of the evaluations in the store.
    cdef Py_ssize_t dim
    cdef Store store
    cdef public Kriging kriging
    cdef public Py_ssize_t fits
    cdef double deviation  # of the kriging's quadratic terms; infinite until it shows
    cdef double[::1] rise
    # Rises are modelled as log(1 + squash·rise)/squash, so that a steep wall does not swamp them.
    cdef public double squash
    cdef public bint has_walls  # otherwise it stays 0, since it would spoil a polynomial's fit
    cdef double[::1] plain_rise
    cdef double unit       # of the rises
    cdef public double relief  # the mean difference of cost to the nearest points

    # The points that determine a model, besides its centre.
    cdef Py_ssize_t terms(self) noexcept nogil
    cdef void reset(self, double radius) noexcept nogil
    # `lanes` evaluations share the time that this takes.
    cdef int fit(
        self, const double* x, double cost, int64_t evaluation, double radius, Py_ssize_t lanes
    ) except -1 nogil
    # The change of the cost at a step. `model` gets the gradient and the Hessian there.
    cdef double expand(self, const double* step, Quadratic model) noexcept nogil

    cdef Py_ssize_t most_points(self, Py_ssize_t lanes) noexcept nogil
    # Of one of the kriging's points.
    cdef double cost_of(self, Py_ssize_t point) noexcept nogil
    cdef int64_t evaluation_of(self, Py_ssize_t point) noexcept nogil
    cdef void measure_relief(self, double cost) noexcept nogil
    # Try a longer or shorter scale in turn, and leave the kriging factorised with the likelier one.
    cdef void choose_scale(self, double radius) noexcept nogil
    # Take the likeliest of some squashes.
    cdef void choose_squash(self) noexcept nogil
    # Return the logarithm of the factor by which that shrinks the volume of the rises.
    cdef double squash_rises(self, double squash) noexcept nogil
    cdef double surprise(self) noexcept nogil
    cdef void note_misfit(self, double misfit) noexcept nogil
    cdef int reserve(self, Py_ssize_t most) except -1 with gil
