cimport cython
from libc.stdint cimport uint8_t

from niche_core.methods.auto.models.quadratic cimport Quadratic
from niche_core.methods.auto.store cimport Field, Store


cdef enum:
    MOST_AT_ONCE = 8


@cython.final
cdef class Kriging:
    cdef Py_ssize_t dim
    cdef Store store

    # The metric: orthonormal axes, each stretched by how steep the ground is along it. A step s in
    # the cube has the coordinates u = stretch · (axes s).
    cdef public double[:, ::1] axes, metric
    cdef public double[::1] stretch
    cdef public double scale  # the length at which cubic terms are as large as quadratic ones

    # Axes that the function ignores. Their slope is known to be 0.
    cdef public uint8_t[::1] is_pinned

    # The rest is scratch, valid from `select` on. The n points are rows of the table.
    cdef Py_ssize_t n
    cdef Py_ssize_t[::1] rows
    cdef double[::1] squares
    cdef double[:, ::1] u
    cdef double[:, ::1] products    # u·u' of each pair
    cdef double[:, ::1] factor      # L, of the kernel matrix
    cdef double[:, ::1] linear      # (L⁻¹ u)ᵀ
    cdef double[:, ::1] precision, precision_factor  # of the slope
    cdef double log_determinant
    # Of the last `solve`: the slope at the centre, and the weight of each point's kernel.
    cdef double[::1] slope, weight
    cdef double[::1] at, work
    cdef double[:, ::1] bend, turned, slopes

    cdef void reset(self, double scale) noexcept nogil
    # Far from an optimum, steps follow the Hessian plus `shift`, and so should the region's shape.
    cdef void adapt_metric(self, const double[:, ::1] hessian, double shift) noexcept nogil
    cdef void to_metric(self, const double* step, double* u) noexcept nogil
    cdef double length(self, const double* step) noexcept nogil

    # Take up to `most` of the evaluations around x that have the field `needed`. They agree with x
    # on all axes beyond the first `dim`.
    cdef int select(
        self, const double* x, double radius, Py_ssize_t most, Field needed
    ) except -1 nogil
    cdef void prepare(self, double scale, double radius) noexcept nogil
    # Fit the rises above the centre. Return the misfit, which is the variance times the freedom.
    cdef double solve(self, const double* rise) noexcept nogil
    # Only the sum of the misfits, of up to MOST_AT_ONCE rows of n rises. They are used up.
    cdef double misfit(self, Py_ssize_t count, double* rises) noexcept nogil
    # Minus twice the restricted log likelihood of such a misfit.
    cdef double surprise(self, double misfit) noexcept nogil
    # The fitted rise at a step, with its gradient and Hessian there.
    cdef double expand(self, const double* step, Quadratic model) noexcept nogil
    # The share of each point's rise in the fit at a step; then d rows of its derivatives.
    cdef void write_shares(self, const double* step, double[:, ::1] shares) noexcept nogil
    # Write steps of length 1, along which the slope is least known first, and the deviation of the
    # slope along each, for a variance of 1.
    cdef void write_doubts(self, double[:, ::1] directions, double[::1] doubt) noexcept nogil
    # The deviation of the bending across a radius, for a variance of 1, as a slope.
    cdef double prior_doubt(self, double radius) noexcept nogil

    cdef void write_offset(self, const double* point, const double* x) noexcept nogil
    cdef bint is_redundant(self, double square) noexcept nogil
    cdef void to_shares(self, Py_ssize_t step, double* kernels) noexcept nogil
    cdef void solve_slopes(self, Py_ssize_t count) noexcept nogil
    cdef int grow(self, Py_ssize_t most) except -1 with gil
