# Whether two points are one solution. Methods gather the evidence: a search's end, a hill between
# two points, a valley that was walked. The rules and the distances that decide stand here alone.
#
# Distances are shares of the box's side. They come from the cube, which knows seams and labels.

from libc.stdint cimport uint8_t

from niche_core.geometry.cube cimport Cube
from niche_core.optima cimport Finding


cdef enum Verdict:
    SAME
    UNDECIDED  # only a hill between them can tell
    APART

# What is known of the function around both.
cdef struct Ground:
    bint is_noisy
    bint has_slopes      # on which searches have ended too early, as in curved valleys
    bint has_equalities  # which no point between the two would meet
    double tie           # costs this close are equally good


# Of the ends of two searches.
cdef Verdict judge_ends(double distance, Finding one, Finding other, Ground ground) noexcept nogil
# The rise between them that is no hill, apart from rounding and noise.
cdef double least_hill(double distance, Finding one, Finding other, Ground ground) noexcept nogil
# Of an end that ties with a point of a valley, along which the `flat` axes move.
cdef bint may_share_valley(
    Cube cube, const double* x, Finding finding, const double* point, const uint8_t* flat
) noexcept nogil
# Of any point and an optimum that may be off by `radius`.
cdef bint is_at_optimum(double distance, double radius, bint is_noisy) noexcept nogil
# Of two evaluations that no search has finished. `seen` is what the samples between them show.
cdef Verdict judge_samples(double distance, Verdict seen) noexcept nogil
# Of two optima that move, whose places are measured across `frames`. If the first is still on its
# way down, `stride` is its latest step.
cdef bint is_one_track(double distance, double frames, double stride) noexcept nogil
