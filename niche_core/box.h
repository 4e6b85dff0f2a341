#include "simd.h"

/* x = low + unit * width, with the walls of the unit cube landing exactly on the bounds. */
NICHE_INLINE void niche_stretch_loop(ptrdiff_t n, const double *__restrict unit,
                                     const double *__restrict low, const double *__restrict high,
                                     double *__restrict x) {
    for (ptrdiff_t i = 0; i < n; i++) {
        double top = high[i], value = low[i] + unit[i] * (top - low[i]);
        x[i] = (value > top) | (unit[i] >= 1.0) ? top : value;
    }
}

NICHE_DISPATCH(niche_stretch,
               (ptrdiff_t n, const double *unit, const double *low, const double *high, double *x),
               (n, unit, low, high, x))
