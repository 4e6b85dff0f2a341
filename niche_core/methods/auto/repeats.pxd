from niche_core.methods.auto.local.request cimport Request


cdef struct Repeats:
    Py_ssize_t count
    double mean, deviation


# Sum up a request of repeats of one point. Failures are left out, and so is one wild reading.
cdef Repeats summarise(Request request) noexcept nogil
