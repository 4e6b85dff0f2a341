/* The inner product on which all dense algebra rests. It is in C so that it is inlined. */
#ifndef NICHE_ROWS_H
#define NICHE_ROWS_H

#include "simd.h"

NICHE_INLINE double niche_long_dot(ptrdiff_t size, const double *a, const double *b) {
    double sums[4] = {0, 0, 0, 0}, rest = 0;
    ptrdiff_t j = 0;
    for (; j + 4 <= size; j += 4) {
#pragma omp simd
        for (int lane = 0; lane < 4; lane++) sums[lane] += a[j + lane] * b[j + lane];
    }
    for (; j < size; j++) rest += a[j] * b[j];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest;
}

#endif
