"""What kind of ground a descent is on, judged by how its stencils change as they narrow."""

cimport cython
from libc.math cimport sqrt

cimport niche_core.methods.auto.parameters as tuned


@cython.final
cdef class Terrain:
    cdef void reset(self, double width) noexcept nogil:
        self.kind, self.sharpenings, self.smooth_width = UNTESTED, 0, width
        self.steepness = self.bending = self.width = 0

    cdef void see_stencil(self, Stencil stencil) noexcept nogil:
        if not stencil.is_wide:
            if stencil.steepness > tuned.FRACTAL_STEEPNESS * self.steepness:
                self.kind = FRACTAL
                return
            self.steepness = max(self.steepness, stencil.steepness)
            if self.kind != KINKED:
                self.kind = KINKED if self.sharpenings >= tuned.SHARPENINGS else SMOOTH
            return
        cdef bint is_narrower = stencil.width < tuned.NARROWER * self.width
        if is_narrower:
            # On a plane, the bending is rounding error, which grows too.
            if (
                stencil.bending > self.bending * sqrt(self.width / stencil.width)
                and stencil.bending * stencil.width**2 > tuned.LEAST_BEND * stencil.relief
            ):
                self.sharpenings += 1
            else:
                self.sharpenings, self.smooth_width = 0, stencil.width
        if is_narrower or stencil.width > self.width:
            self.bending, self.width = stencil.bending, stencil.width
        if self.sharpenings == 0:
            self.steepness = max(self.steepness, stencil.relief / stencil.width)
        if self.kind == KINKED and self.defeats_descent():
            self.smooth_width = min(self.smooth_width, tuned.KINK_WIDTHS * stencil.width)

    cdef void see_slope(self, double slope) noexcept nogil:
        if self.kind != FRACTAL and self.sharpenings == 0:
            self.steepness = max(self.steepness, slope)

    cdef bint needs_fine_stencil(self) noexcept nogil:
        return self.kind == KINKED or self.kind != FRACTAL and self.sharpenings >= tuned.SHARPENINGS

    cdef bint defeats_descent(self) noexcept nogil:
        if self.kind == KINKED:
            return self.sharpenings >= 2 * tuned.SHARPENINGS
        return self.kind == FRACTAL and self.sharpenings >= tuned.SHARPENINGS
