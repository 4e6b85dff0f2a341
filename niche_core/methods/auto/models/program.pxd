cimport cython
from libc.stdint cimport uint8_t


cdef enum Kind:  # of a row
    OFF, INEQUALITY, EQUALITY, WALL


@cython.final
cdef class QuadraticProgram:
    # Steps p that keep `offset + normal·p` at most 0 in each row, or exactly 0 in an equality.
    # Normals have length 1, so that offsets are distances.
    cdef Py_ssize_t dim, rows
    cdef double[:, ::1] normal
    cdef double[::1] offset
    cdef uint8_t[::1] kind

    # Of the latest solution: the rows that hold it, and the force in each row.
    cdef Py_ssize_t count
    cdef Py_ssize_t[::1] active
    cdef double[::1] force
    cdef uint8_t[::1] is_stiff  # the rows that held the latest step of `minimise`

    # Scratch.
    cdef double[:, ::1] matrix, factor, leaning, gram
    cdef double[::1] pull, whitened, solution

    cdef int reserve(self, Py_ssize_t rows) except -1 with gil
    # Write the shortest step that meets the rows, or comes closest to that.
    cdef void project(self, const double[:, ::1] metric, double* step) noexcept nogil
    # Loosen the rows so that a step of at most `length` meets them. True if that was needed.
    cdef bint relax(self, const double[:, ::1] metric, double length, double* step) noexcept nogil
    # Write a step that lowers a quadratic within a radius. True if the radius cut it short.
    cdef bint minimise(
        self, const double* gradient, const double[:, ::1] hessian, const double[:, ::1] metric,
        double radius, double* step,
    ) noexcept nogil
    # Set the forces to those with which the active rows best balance a gradient. Others go off.
    cdef void balance(self, const double* gradient) noexcept nogil

    cdef bint solve_within(
        self, const double[:, ::1] metric, double radius, double size, double* step
    ) noexcept nogil
    cdef bint solve(self, const double[:, ::1] metric, double shift, double* step) noexcept nogil
    cdef Py_ssize_t most_violated(self, const double* step) noexcept nogil
    cdef bint settle_forces(self) noexcept nogil
    cdef void write_step(self, double* step) noexcept nogil
