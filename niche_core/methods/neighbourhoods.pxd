# Choosing a leader among neighbours. A particle keeps a tie, so that it is not drawn off its own
# optimum by an equal one.


cdef inline Py_ssize_t better(const double* cost, Py_ssize_t held, Py_ssize_t rival) noexcept nogil:
    # Arithmetic, not a branch: in a ring the outcome is a coin toss.
    return held + (rival - held) * (cost[rival] < cost[held])


cdef inline Py_ssize_t best_in_range(
    const double* cost, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    cdef Py_ssize_t i, best = start
    for i in range(start + 1, stop):
        best = better(cost, best, i)
    return best


cdef inline Py_ssize_t best_on_torus(
    const double* cost, Py_ssize_t size, Py_ssize_t width, Py_ssize_t i
) noexcept nogil:
    """The best of i and its von Neumann neighbours. Rows wrap as a helix, so any size fits."""
    cdef Py_ssize_t best = better(cost, i, (i + size - 1) % size)
    best = better(cost, best, (i + 1) % size)
    best = better(cost, best, (i + size - width) % size)
    return better(cost, best, (i + width) % size)
