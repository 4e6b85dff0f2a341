"""What NumPy has too, but rounds differently from one processor to the next."""

import numpy as np

from libc.math cimport M_SQRT1_2, erfc, fabs

from niche_core.geometry.rows cimport long_dot
from niche_core.linalg.jacobi cimport diagonalise


def products(const double[:, ::1] rows, const double[:, ::1] others):
    """`rows @ others.T`."""
    cdef double[:, ::1] out = np.zeros((rows.shape[0], others.shape[0]))
    cdef Py_ssize_t i, j, length = rows.shape[1]
    with nogil:
        for i in range(rows.shape[0] if length else 0):
            for j in range(others.shape[0]):
                out[i, j] = long_dot(length, &rows[i, 0], &others[j, 0])
    return np.asarray(out)


def eigen(matrix):
    """The sizes of a symmetric matrix's eigenvalues, and its eigenvectors as rows."""
    cdef double[:, ::1] rotated = np.array(matrix, order="C"), axes = np.eye(len(matrix))
    if len(matrix):
        diagonalise(len(matrix), len(matrix), &rotated[0, 0], &axes[0, 0], 1e-9)
    return np.array([fabs(rotated[j, j]) for j in range(len(matrix))]), np.asarray(axes)


def normal_cdf(deviations):
    cdef double[::1] shares = np.array(deviations, float)
    cdef Py_ssize_t i
    for i in range(shares.shape[0]):
        shares[i] = erfc(-M_SQRT1_2 * shares[i]) / 2
    return np.asarray(shares)
