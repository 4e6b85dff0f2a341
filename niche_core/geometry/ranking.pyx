"""A stable sort without the GIL. C's qsort is neither stable nor the same everywhere."""

from libc.string cimport memcpy

cdef Py_ssize_t SHORT = 16


cdef void argsort(
    Py_ssize_t n, const double* key, Py_ssize_t* order, Py_ssize_t* spare
) noexcept nogil:
    _sort_range(0, n, key, order, spare)


cdef void _sort_range(
    Py_ssize_t start, Py_ssize_t stop, const double* key, Py_ssize_t* order, Py_ssize_t* spare
) noexcept nogil:
    cdef Py_ssize_t i, place, left = 0, middle = (start + stop) // 2, right = middle
    if stop - start <= SHORT:
        for i in range(start, stop):
            place = i
            while place > start and key[order[place - 1]] > key[i]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = i
        return
    _sort_range(start, middle, key, order, spare)
    _sort_range(middle, stop, key, order, spare)
    memcpy(spare, order + start, (middle - start) * sizeof(Py_ssize_t))
    place = start
    while left < middle - start:
        if right < stop and key[order[right]] < key[spare[left]]:
            order[place] = order[right]
            right += 1
        else:
            order[place] = spare[left]
            left += 1
        place += 1
