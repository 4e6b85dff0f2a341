# Ctrl-C for loops that run without the GIL.

from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport monotonic


cdef inline int _check_signals() except -1 with gil:
    return PyErr_CheckSignals()


cdef inline int poll_interrupt(double* due) except -1 nogil:
    """Raise if Ctrl-C was pressed. `due` starts at 0 and holds the time of the next look.

    Looks are 50 ms apart, since taking the GIL from a busy thread can cost 5 ms.
    """
    cdef double now = monotonic()
    if now >= due[0]:
        due[0] = now + 0.05
        _check_signals()
    return 0
