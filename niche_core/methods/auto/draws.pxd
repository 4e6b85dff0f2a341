cimport cython

from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.random cimport Random


# Ask for `plan.draws` points: the start, and copies of it whose part is drawn again.
cdef int begin(Landscape landscape, Plan plan, Request request, Random random) except -1 nogil
# The row of the lowest that is not close to the parent.
cdef Py_ssize_t choose(Plan plan, Request request) noexcept nogil
