"""Functions that can be evaluated without the GIL."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.limits cimport INT_MAX
from libc.math cimport NAN
from libc.stdint cimport uintptr_t

from niche_core.interrupt cimport poll_interrupt

ctypedef double (*plain_function)(int, double*) noexcept nogil
ctypedef double (*data_function)(int, double*, void*) noexcept nogil
ctypedef int (*batch_function)(int, int, double*, double*, void*) noexcept nogil

# Rows between looks at the clock, at most. A look costs as much as two cheap evaluations.
cdef Py_ssize_t LONGEST_PIECE = 256


cdef class Objective:
    cdef double value(self, int dim, double* x) noexcept nogil:
        return NAN

    cdef int evaluate(self, Py_ssize_t n, int dim, double* x, double* out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(n):
            out[i] = self.value(dim, x + i * dim)
        return 0

    cdef int evaluate_patiently(
        self, Py_ssize_t n, int dim, double* x, double* out, Py_ssize_t* done, double* due
    ) except -1 nogil:
        # One row first: if that outlasts the time between looks, so may every other.
        cdef Py_ssize_t piece = INT_MAX if self.wants_batches else 1
        cdef double was_due
        done[0] = 0
        while done[0] < n:
            piece = min(piece, n - done[0])
            self.evaluate(piece, dim, x + done[0] * dim, out + done[0])
            done[0] += piece
            was_due = due[0]
            poll_interrupt(due)
            if not self.wants_batches:
                piece = min(8 * piece, LONGEST_PIECE) if due[0] == was_due else 1
        return 0

    def fill(self, double[:, ::1] x, double[::1] out):
        """Write the value of each row of `x` to `out`. The function may scribble on `x`."""
        cdef Py_ssize_t done
        cdef double due = 0
        if x.shape[0]:
            with nogil:
                self.evaluate_patiently(x.shape[0], <int>x.shape[1], &x[0, 0], &out[0], &done, &due)


cdef class PlainPointer(Objective):
    cdef plain_function function

    def __init__(self, uintptr_t function, uintptr_t data):
        self.function = <plain_function>function

    cdef int evaluate(self, Py_ssize_t n, int dim, double* x, double* out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(n):
            out[i] = self.function(dim, x + i * dim)
        return 0


cdef class DataPointer(Objective):
    cdef data_function function
    cdef void* data

    def __init__(self, uintptr_t function, uintptr_t data):
        self.function = <data_function>function
        self.data = <void*>data

    cdef double value(self, int dim, double* x) noexcept nogil:
        return self.function(dim, x, self.data)


cdef class BatchPointer(Objective):
    cdef batch_function function
    cdef void* data

    def __init__(self, uintptr_t function, uintptr_t data):
        self.function = <batch_function>function
        self.data = <void*>data
        self.wants_batches = True

    cdef int evaluate(self, Py_ssize_t n, int dim, double* x, double* out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(n):
            out[i] = NAN  # a row that the function skips has failed
        cdef int status = self.function(<int>n, dim, x, out, self.data)
        if status != 0:
            _raise_status(status)
        return 0


cdef int _raise_status(int status) except -1 with gil:
    raise RuntimeError(f"the C objective returned the error code {status}")


def open_capsule(capsule):
    """Return the name, pointer and context of a PyCapsule."""
    cdef const char* name = PyCapsule_GetName(capsule)
    return (
        name.decode() if name != NULL else "",
        <uintptr_t>PyCapsule_GetPointer(capsule, name),
        <uintptr_t>PyCapsule_GetContext(capsule),
    )
