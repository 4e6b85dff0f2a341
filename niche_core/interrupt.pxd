# Ctrl-C for loops that run without the GIL.

from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter


cdef extern from *:
    # Seconds between looks. Taking the GIL from a busy thread can cost a tenth of this.
    const double PATIENCE "0.05"


cdef inline int _check_signals() except -1 with gil:
    with nogil:
        pass  # if the caller holds the GIL, other threads get their turn
    return PyErr_CheckSignals()


cdef inline int poll_interrupt(double* due) except -1 nogil:
    """Raise if Ctrl-C was pressed. `due` starts at 0 and holds the time of the next look."""
    cdef double now = perf_counter()
    if now >= due[0]:
        due[0] = now + PATIENCE
        _check_signals()
    return 0
