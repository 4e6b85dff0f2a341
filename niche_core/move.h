/* The velocity and position update that every swarm shares (Li 2010, eqs. 2 and 3). */
#include <math.h>

#include "random.h"

typedef struct {
    double inertia, cognitive, social;
    double speed_limit; /* for each coordinate */
    double rebound;     /* share of an overshoot that comes back from the wall */
    double bounce;      /* factor on a velocity that met the wall */
} niche_motion;

/* Move n coordinates; rows do not matter here. `index` numbers the first one's random draws. */
NICHE_INLINE void niche_move_loop(ptrdiff_t n, double *__restrict x, double *__restrict v,
                                  const double *__restrict memory, const double *__restrict leader,
                                  const niche_motion *motion, uint64_t key, uint64_t index) {
    const niche_motion m = *motion;
    const uint64_t cognitive_key = niche_hash64(key, 2 * (index >> 32));
    const uint64_t social_key = niche_hash64(key, 2 * (index >> 32) + 1);
    uint32_t draw = (uint32_t)index;
    for (ptrdiff_t i = 0; i < n; i++, draw++) {
        double speed = m.inertia * v[i] +
                       m.cognitive * niche_uniform31(cognitive_key, draw) * (memory[i] - x[i]) +
                       m.social * niche_uniform31(social_key, draw) * (leader[i] - x[i]);
        speed = speed < m.speed_limit ? speed : m.speed_limit;
        speed = speed > -m.speed_limit ? speed : -m.speed_limit;
        /* Left alone, a settled particle's velocity decays into the slow subnormal numbers. */
        speed = fabs(speed) < 1e-150 ? 0.0 : speed;
        double aim = x[i] + speed;
        double inside = aim > 0.0 ? aim : 0.0;
        inside = inside < 1.0 ? inside : 1.0;
        x[i] = inside - m.rebound * (aim - inside);
        v[i] = speed * (aim == inside ? 1.0 : m.bounce);
    }
}

NICHE_DISPATCH(niche_move,
               (ptrdiff_t n, double *x, double *v, const double *memory, const double *leader,
                const niche_motion *motion, uint64_t key, uint64_t index),
               (n, x, v, memory, leader, motion, key, index))
