/* The velocity and position update that every swarm shares (Li 2010, eqs. 2 and 3). */
#include <math.h>

#include "random.h"

typedef struct {
    double inertia, cognitive, social;
    double speed_limit; /* for each coordinate; at most 1 */
    double rebound;     /* share of an overshoot that comes back from the wall */
    double bounce;      /* factor on a velocity that met the wall */
} niche_motion;

/* Move n coordinates; rows do not matter here. `index` numbers the first one's random draw. */
NICHE_INLINE void niche_move_loop(ptrdiff_t n, double *__restrict x, double *__restrict v,
                                  const double *__restrict memory, const double *__restrict leader,
                                  const niche_motion *motion, uint64_t key, uint64_t index) {
    const niche_motion m = *motion;
    const double cognitive = m.cognitive / 65536, social = m.social / 65536;
    const uint64_t epoch_key = niche_hash64(key, index >> 32);
    uint32_t draw = (uint32_t)index;
    uint64_t signs = 0;
    for (ptrdiff_t i = 0; i < n; i++, draw++) {
        /* 16 bits for each random factor: finer ones would change nothing but the time. */
        uint32_t bits = niche_hash32(epoch_key, draw);
        double speed = m.inertia * v[i] + cognitive * (int32_t)(bits >> 16) * (memory[i] - x[i]) +
                       social * (int32_t)(bits & 0xffff) * (leader[i] - x[i]);
        /* Round tiny speeds to 0, or a settled particle's would decay into slow subnormals. */
        v[i] = speed = (speed + 1e-150) - 1e-150;
        double room = (x[i] + speed) * (1.0 - (x[i] + speed)); /* negative beyond either wall */
        uint64_t room_bits;
        memcpy(&room_bits, &room, sizeof room);
        signs |= room_bits;
    }
    /* Once a swarm has settled, few blocks meet a wall, and the rule is a third of the work. */
    if (!(signs >> 63) && m.speed_limit >= 1.0) {
        for (ptrdiff_t i = 0; i < n; i++) x[i] += v[i];
        return;
    }
    for (ptrdiff_t i = 0; i < n; i++) {
        double speed = v[i] < m.speed_limit ? v[i] : m.speed_limit;
        speed = speed > -m.speed_limit ? speed : -m.speed_limit;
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
