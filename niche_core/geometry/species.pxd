from niche_core.geometry.kdtree cimport KDTree


cdef int find_species(
    const double[:, ::1] x, const Py_ssize_t[::1] order, double radius,
    KDTree seeds, Py_ssize_t[::1] seed_of,
) except -1 nogil
