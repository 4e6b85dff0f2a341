from libc.stdint cimport int64_t

from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.starts.plan cimport Plan


# Whether a cost matches that of a proven, wanted optimum so closely that it is one too. If so, the
# plan gets that evidence. `precision` is how far off the cost may be.
cdef bint prove_by_tie(Landscape landscape, Plan plan, double precision) noexcept nogil
# Remove the parent of a polishing plan, if the search has left it behind.
cdef void retire_parent(Landscape landscape, Plan plan) noexcept nogil
# Enter the end of a plan in the archive: as a new row, or in place of `twin` if it is better.
cdef int enter(
    Landscape landscape, Plan plan, const int64_t* evaluations, Py_ssize_t count, Py_ssize_t twin
) except -1 nogil
