"""Functions that can be evaluated without the GIL."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from cpython.time cimport perf_counter
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport uintptr_t

from niche_core.interrupt cimport PATIENCE

cdef extern from "pythread.h":
    unsigned long PyThread_get_thread_ident() noexcept nogil

ctypedef double (*plain_function)(int, double*) noexcept nogil
ctypedef double (*data_function)(int, double*, void*) noexcept nogil
ctypedef int (*batch_function)(int, int, double*, double*, void*) noexcept nogil
ctypedef double (*gradient_function)(int, double*, double*, void*) noexcept nogil
ctypedef int (*residual_function)(int, double*, int, double*, double*, void*) noexcept nogil

# By thread: an exception that a Python callback has swallowed, and a function that prints it. The
# count is for a look without the GIL.
cdef dict swallowed = {}
cdef Py_ssize_t swallowed_count = 0


def note_swallowed(error, report):
    global swallowed_count
    swallowed.setdefault(PyThread_get_thread_ident(), (error, report))
    swallowed_count = len(swallowed)


def drop_swallowed():
    """Print those that no run has taken up."""
    for thread in list(swallowed):
        _take_swallowed(thread)[1]()


cdef tuple _take_swallowed(unsigned long thread):
    global swallowed_count
    taken = swallowed.pop(thread)
    swallowed_count = len(swallowed)
    return taken


cdef bint _is_spoilt(double value) noexcept with gil:
    """A callback that gives NaN for an exception has said that its evaluation merely failed."""
    cdef unsigned long thread = PyThread_get_thread_ident()
    if thread in swallowed and isnan(value) and isinstance(swallowed[thread][0], Exception):
        _take_swallowed(thread)[1]()
    return thread in swallowed


cdef inline bint is_spoilt(double value) noexcept nogil:
    """Whether the latest call has raised, so that what it gave is garbage."""
    return swallowed_count and _is_spoilt(value)


cpdef int raise_if_swallowed() except -1 nogil:
    if is_spoilt(0):
        with gil:
            raise _take_swallowed(PyThread_get_thread_ident())[0]
    return 0


cdef class Objective:
    cdef double value(self, int dim, double* x) noexcept nogil:
        return NAN

    cdef int evaluate(self, Py_ssize_t n, int dim, double* x, double* out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(n):
            out[i] = self.value(dim, x + i * dim)
            if is_spoilt(out[i]):
                break
        return 0

    cdef int evaluate_vectors(
        self, int dim, double* x, int m, double* out, double* jac
    ) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(m):
            out[i] = NAN
        for i in range(<Py_ssize_t>m * dim if jac else 0):
            jac[i] = NAN
        return 0

    def fill_point(self, double[::1] x, double[::1] out, double[:, ::1] jac):
        """`jac` may be None."""
        cdef double* slopes = NULL if jac is None else &jac[0, 0]
        with nogil:
            self.evaluate_vectors(<int>x.shape[0], &x[0], <int>out.shape[0], &out[0], slopes)

    def fill_briefly(self, double[:, ::1] x, double[::1] out, double deadline=INFINITY):
        """Evaluate rows of `x` for about 50 ms, and return how many. They may be scribbled on."""
        cdef Py_ssize_t done = 0, piece = 1, rows
        cdef double now = perf_counter(), before
        deadline = min(deadline, now + PATIENCE)
        raise_if_swallowed()
        with nogil:
            while done < x.shape[0] and (done == 0 or now < deadline):
                rows = min(INT_MAX if self.wants_batches else piece, x.shape[0] - done)
                self.evaluate(rows, <int>x.shape[1], &x[done, 0], &out[done])
                if is_spoilt(0):
                    break  # without this piece, whose value is garbage; the next call raises
                done += rows
                before, now = now, perf_counter()
                piece = next_piece(piece, now - before)
        return done

    def fill(self, x, out):
        """Evaluate all rows of `x`, with looks at Ctrl-C."""
        cdef Py_ssize_t done = 0
        while done < len(x):
            done += self.fill_briefly(x[done:], out[done:])
            PyErr_CheckSignals()


cdef class PlainPointer(Objective):
    cdef plain_function function

    def __init__(self, uintptr_t function, uintptr_t data):
        self.function = <plain_function>function

    cdef int evaluate(self, Py_ssize_t n, int dim, double* x, double* out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(n):
            out[i] = self.function(dim, x + i * dim)
            if is_spoilt(out[i]):
                break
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
        if status != 0 and not is_spoilt(0):
            _raise_status(status)
        return 0


cdef class GradientPointer(Objective):
    cdef gradient_function function
    cdef void* data

    def __init__(self, uintptr_t function, uintptr_t data):
        self.function = <gradient_function>function
        self.data = <void*>data

    cdef double value(self, int dim, double* x) noexcept nogil:
        return self.function(dim, x, NULL, self.data)

    cdef int evaluate_vectors(
        self, int dim, double* x, int m, double* out, double* jac
    ) except -1 nogil:
        Objective.evaluate_vectors(self, dim, x, m, out, jac)
        out[0] = self.function(dim, x, jac, self.data)
        return raise_if_swallowed() if is_spoilt(out[0]) else 0


cdef class ResidualPointer(Objective):
    cdef residual_function function
    cdef void* data

    def __init__(self, uintptr_t function, uintptr_t data):
        self.function = <residual_function>function
        self.data = <void*>data

    cdef int evaluate_vectors(
        self, int dim, double* x, int m, double* out, double* jac
    ) except -1 nogil:
        Objective.evaluate_vectors(self, dim, x, m, out, jac)
        cdef int status = self.function(dim, x, m, out, jac, self.data)
        raise_if_swallowed()
        return _raise_status(status) if status else 0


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
