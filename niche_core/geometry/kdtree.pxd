cimport cython

from niche_core.geometry.cube cimport Cube


cdef struct Query:
    const double* x
    double below       # only points that cost less than this count
    double reach2      # nor any at this squared distance or more
    Py_ssize_t wanted, found
    Py_ssize_t effort  # leaves that may still be opened
    Py_ssize_t* index
    double* distance2


cdef inline void offer(Query* query, Py_ssize_t point, double distance2) noexcept nogil:
    """Insert a point that is within reach among those found."""
    cdef Py_ssize_t place = min(query.found, query.wanted - 1)
    query.found = place + 1
    while place > 0 and query.distance2[place - 1] > distance2:
        query.index[place] = query.index[place - 1]
        query.distance2[place] = query.distance2[place - 1]
        place -= 1
    query.index[place] = point
    query.distance2[place] = distance2
    if query.found == query.wanted:
        query.reach2 = query.distance2[query.found - 1]


@cython.final
cdef class KDTree:
    cdef Py_ssize_t dim
    cdef Cube cube
    # Leaves opened in one query, at most. A limit makes searches approximate and their time flat.
    cdef Py_ssize_t effort
    # Whether each point stands for all its copies. Cells say nothing then, so all points are tried.
    cdef bint has_copies

    # One row a point, in the order added.
    cdef public Py_ssize_t size
    cdef public double[:, ::1] x
    cdef public double[::1] cost
    cdef public Py_ssize_t[::1] next_in_leaf

    # One row a node. An inner node has the children `first` and `first + 1`. A leaf has the axis
    # -1 - (its number of points), and `first` starts their list.
    cdef public Py_ssize_t nodes
    cdef public Py_ssize_t[::1] axis, first
    cdef public double[::1] cut, least_cost

    # Scratch: the way from the query to the cell being searched; on circles, that cell's ends.
    cdef double[::1] offset, low, high, wrapped

    cdef void clear(self) noexcept nogil
    # Add a point of the unit cube and return its row.
    cdef Py_ssize_t add(self, const double* x, double cost) except -1 nogil
    # Write up to k of the points that cost less than `below` and lie within sqrt(reach2), nearest
    # first, and return how many.
    cdef Py_ssize_t nearest(
        self, const double* x, Py_ssize_t k, double below, double reach2,
        Py_ssize_t* index, double* distance2,
    ) noexcept nogil

    # Lower the cost of a point.
    cdef void improve(self, Py_ssize_t point, double cost) noexcept nogil

    cdef int divide(self, Py_ssize_t node, Py_ssize_t* points, Py_ssize_t count) except -1 nogil
    cdef void sum_up_costs(self) noexcept nogil
    cdef void link(self, Py_ssize_t leaf, Py_ssize_t point) noexcept nogil
    cdef Py_ssize_t new_leaf(self) except -1 nogil
    cdef int split(self, Py_ssize_t leaf) except -1 nogil
    cdef void visit(self, Py_ssize_t node, double gap2, Query* query) noexcept nogil
    cdef void visit_arc(
        self, Py_ssize_t node, bint is_upper, double gap2, Query* query
    ) noexcept nogil
    cdef int grow_points(self) except -1 with gil
    cdef int grow_nodes(self) except -1 with gil
