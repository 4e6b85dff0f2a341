/* The costly parts of the suites, written to vectorise. */
#include <math.h>

#include "simd.h"

/* sin and cos of pi * t, up to one sign that they share. Good to 2e-16 for |t| < 2^51. */
NICHE_INLINE void niche_half_turn(double t, double *sine, double *cosine) {
    const double shifter = 6755399441055744.0; /* adding 1.5 * 2^52 rounds to a whole number */
    double a = 3.141592653589793 * (t - ((t + shifter) - shifter)), q = a * a;
    /* Taylor series on [-pi/2, pi/2], by Horner's rule. */
    double s = 1.0, c = 1.0;
#pragma GCC unroll 16
    for (int k = 10; k >= 1; k--) {
        s = 1.0 - s * (q * (1.0 / ((2 * k) * (2 * k + 1))));
        c = 1.0 - c * (q * (1.0 / ((2 * k - 1) * (2 * k))));
    }
    *sine = a * s;
    *cosine = c;
}

/* Replace each t by 1 - cos(2 pi t), which keeps its precision near 0. */
NICHE_INLINE void niche_versines_loop(ptrdiff_t n, double *__restrict t) {
    for (ptrdiff_t i = 0; i < n; i++) {
        double sine, cosine;
        niche_half_turn(t[i], &sine, &cosine);
        t[i] = 2.0 * sine * sine;
    }
}

NICHE_DISPATCH(niche_versines, (ptrdiff_t n, double *t), (n, t))

/* Replace each z by the sum over m = 0 ... 20 of (1 - cos(2 pi 3^m z)) / 2^m.
 *
 * The angles triple, so cubing a unit complex number gives all but the first. Half angles keep the
 * precision near z = 0. Rounding errors triple at each step too, but the weights halve: the sum is
 * as exact as one that rounds 3^m z. */
NICHE_INLINE void niche_weierstrass_loop(ptrdiff_t n, double *__restrict z) {
    for (ptrdiff_t i = 0; i < n; i++) {
        double sine, cosine, weight = 2.0, total = 0.0;
        niche_half_turn(z[i], &sine, &cosine);
#pragma GCC unroll 21
        for (int m = 0; m <= 20; m++, weight /= 2) {
            double s2 = sine * sine, c2 = cosine * cosine;
            total += weight * s2;
            sine *= 3.0 * c2 - s2;
            cosine *= c2 - 3.0 * s2;
        }
        z[i] = total;
    }
}

/* Replace each z by the sum over m = 1 ... 32 of |2^m z - round(2^m z)| / 2^m. */
NICHE_INLINE void niche_sawtooth_loop(ptrdiff_t n, double *__restrict z) {
    const double shifter = 6755399441055744.0;
    for (ptrdiff_t i = 0; i < n; i++) {
        double power = 2.0, total = 0.0;
#pragma GCC unroll 32
        for (int m = 1; m <= 32; m++, power *= 2) {
            double t = power * z[i];
            total += fabs(t - ((t + shifter) - shifter)) / power;
        }
        z[i] = total;
    }
}

/* z = (x - shift) times a matrix whose rows are padded to `width`, a multiple of 4. */
NICHE_INLINE void niche_transform_loop(ptrdiff_t dim, ptrdiff_t width, const double *__restrict x,
                                       const double *__restrict shift,
                                       const double *__restrict matrix, double *__restrict z) {
    for (ptrdiff_t start = 0; start < width; start += 4) {
        double sum[4] = {0};
        for (ptrdiff_t j = 0; j < dim; j++)
#pragma omp simd
            for (int lane = 0; lane < 4; lane++)
                sum[lane] += (x[j] - shift[j]) * matrix[j * width + start + lane];
        memcpy(z + start, sum, sizeof sum);
    }
}

NICHE_DISPATCH(niche_weierstrass, (ptrdiff_t n, double *z), (n, z))
NICHE_DISPATCH(niche_sawtooth, (ptrdiff_t n, double *z), (n, z))
NICHE_DISPATCH(niche_transform,
               (ptrdiff_t dim, ptrdiff_t width, const double *x, const double *shift,
                const double *matrix, double *z),
               (dim, width, x, shift, matrix, z))
