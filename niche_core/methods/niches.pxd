# Swarms that split into niches, each a star around its best memory.

from niche_core.methods.swarm_method cimport SwarmMethod


cdef enum:
    NO_NICHE = -1


cdef class NicheMethod(SwarmMethod):
    cdef public Py_ssize_t[::1] niche  # a number below the swarm's size, or NO_NICHE
    cdef bint strays_talk              # whether those in no niche form a von Neumann grid

    # The `ranked` particles that have a memory, best first. Valid during `form_niches`.
    cdef Py_ssize_t ranked
    cdef Py_ssize_t[::1] order
    cdef Py_ssize_t[::1] tally, strays  # scratch
    cdef double[::1] stray_cost

    # Update `niche`, once a generation, when at least one particle has a memory.
    cdef int form_niches(self) except -1 nogil

    cdef void cut_niches(self, Py_ssize_t most) noexcept nogil
    cdef void restart(self, Py_ssize_t i) noexcept nogil
    cdef void elect_leaders(self) noexcept nogil
