# Write the indices that sort `key`, ties in their own order. `spare` is scratch space for n more.
cdef void argsort(
    Py_ssize_t n, const double* key, Py_ssize_t* order, Py_ssize_t* spare
) noexcept nogil
