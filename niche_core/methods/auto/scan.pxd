cimport cython

from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.random cimport Random


# Ask for `plan.draws` points, spread along the line through the start on `plan.axis`.
cdef int begin(Plan plan, Request request, Random random) except -1 nogil
# Count the dips, and move the start to the lowest that is new. False if there is none.
cdef bint choose(Landscape landscape, Plan plan, Request request) except -1 nogil
