/* The velocity and position update that every swarm shares (Li 2010, eqs. 2 and 3). */
#include <math.h>

#include "random.h"

typedef struct {
    double inertia, cognitive, social;
    double speed_limit; /* for each coordinate; at most 1 */
    double rebound;     /* share of an overshoot that comes back from the wall */
    double bounce;      /* factor on a velocity that met the wall */
} niche_motion;

/* Once a swarm has settled, few stretches of this many coordinates meet a wall. */
#define NICHE_STRETCH 32

/* x += v, with the rule at the walls, which would otherwise be 40% of a move's time. */
NICHE_INLINE void niche_advance(ptrdiff_t n, double *__restrict x, double *__restrict v,
                                double rebound, double bounce) {
    const uint64_t one = 0x3ff0000000000000u;
    uint64_t outside = 0;
#pragma omp simd reduction(| : outside)
    for (ptrdiff_t i = 0; i < n; i++) {
        union { double real; uint64_t bits; } aim = {x[i] + v[i]};
        x[i] = aim.real;
        outside |= aim.bits | (one - aim.bits); /* the top bit is set below 0 and above 1 */
    }
    if (!(outside >> 63)) return;
    for (ptrdiff_t i = 0; i < n; i++) {
        double inside = x[i] > 0.0 ? x[i] : 0.0;
        inside = inside < 1.0 ? inside : 1.0;
        v[i] *= x[i] == inside ? 1.0 : bounce;
        x[i] = inside - rebound * (x[i] - inside);
    }
}

/* Move n coordinates; rows do not matter here. `index` numbers the first one's random draw. */
NICHE_INLINE void niche_move_loop(ptrdiff_t n, double *__restrict x, double *__restrict v,
                                  const double *__restrict memory, const double *__restrict leader,
                                  const niche_motion *motion, uint64_t key, uint64_t index) {
    const niche_motion m = *motion;
    const double cognitive = m.cognitive / 65536, social = m.social / 65536;
    const uint64_t epoch_key = niche_hash64(key, index >> 32);
    uint32_t draw = (uint32_t)index;
    for (ptrdiff_t i = 0; i < n; i++, draw++) {
        /* 16 bits for each random factor: finer ones would change nothing but the time. */
        uint32_t bits = niche_hash32(epoch_key, draw);
        double speed = m.inertia * v[i] + cognitive * (int32_t)(bits >> 16) * (memory[i] - x[i]) +
                       social * (int32_t)(bits & 0xffff) * (leader[i] - x[i]);
        /* Round tiny speeds to 0, or a settled particle's would decay into slow subnormals. */
        speed = (speed + 1e-150) - 1e-150;
        speed = speed < m.speed_limit ? speed : m.speed_limit;
        v[i] = speed > -m.speed_limit ? speed : -m.speed_limit;
    }
    for (; n >= NICHE_STRETCH; n -= NICHE_STRETCH, x += NICHE_STRETCH, v += NICHE_STRETCH)
        niche_advance(NICHE_STRETCH, x, v, m.rebound, m.bounce);
    niche_advance(n, x, v, m.rebound, m.bounce);
}

NICHE_DISPATCH(niche_move,
               (ptrdiff_t n, double *x, double *v, const double *memory, const double *leader,
                const niche_motion *motion, uint64_t key, uint64_t index),
               (n, x, v, memory, leader, motion, key, index))

/* The key changes every 2^32 draws, however the coordinates are split into calls. */
static inline void niche_move_any(ptrdiff_t n, double *x, double *v, const double *memory,
                                  const double *leader, const niche_motion *motion, uint64_t key,
                                  uint64_t index) {
    uint64_t left = ((uint64_t)1 << 32) - (uint32_t)index;
    ptrdiff_t k = (uint64_t)n < left ? n : (ptrdiff_t)left;
    niche_move(k, x, v, memory, leader, motion, key, index);
    if (k < n) niche_move(n - k, x + k, v + k, memory + k, leader + k, motion, key, index + k);
}
