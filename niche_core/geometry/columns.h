/* Distances from one point to many. The many lie in blocks of 16, coordinate by coordinate, so that
 * a block's sums stay in registers. */
#include "simd.h"

#define NICHE_LANES 16

NICHE_INLINE void niche_block_distances(ptrdiff_t dim, const double *__restrict block,
                                        const double *__restrict point, double *__restrict out) {
    double sum[NICHE_LANES] = {0};
    for (ptrdiff_t j = 0; j < dim; j++, block += NICHE_LANES)
#pragma omp simd
        for (int lane = 0; lane < NICHE_LANES; lane++)
            sum[lane] += (block[lane] - point[j]) * (block[lane] - point[j]);
    for (int lane = 0; lane < NICHE_LANES; lane++) out[lane] = sum[lane];
}

NICHE_INLINE void niche_distances_loop(ptrdiff_t n, ptrdiff_t dim, const double *blocks,
                                       const double *point, double *out) {
    for (ptrdiff_t i = 0; i < n; i += NICHE_LANES)
        niche_block_distances(dim, blocks + i * dim, point, out + i);
}

/* Give `label` to the points that are nearer to `point` than `least` says, and lower that. */
NICHE_INLINE void niche_claim_loop(ptrdiff_t n, ptrdiff_t dim, const double *blocks,
                                   const double *point, ptrdiff_t label, double *__restrict least,
                                   ptrdiff_t *__restrict labels) {
    for (ptrdiff_t i = 0; i < n; i += NICHE_LANES) {
        double square[NICHE_LANES];
        niche_block_distances(dim, blocks + i * dim, point, square);
#pragma omp simd
        for (ptrdiff_t lane = 0; lane < NICHE_LANES; lane++) {
            double old = least[i + lane];
            ptrdiff_t nearer = -(ptrdiff_t)(square[lane] < old);
            labels[i + lane] = (label & nearer) | (labels[i + lane] & ~nearer);
            least[i + lane] = square[lane] < old ? square[lane] : old;
        }
    }
}

NICHE_DISPATCH(niche_distances,
               (ptrdiff_t n, ptrdiff_t dim, const double *blocks, const double *point, double *out),
               (n, dim, blocks, point, out))
NICHE_DISPATCH(niche_claim,
               (ptrdiff_t n, ptrdiff_t dim, const double *blocks, const double *point,
                ptrdiff_t label, double *least, ptrdiff_t *labels),
               (n, dim, blocks, point, label, least, labels))
