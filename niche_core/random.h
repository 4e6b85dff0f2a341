/* Counter-based random numbers: a draw is a hash of a key and an index, so loops over it vectorise
 * and the whole state is two integers. */
#ifndef NICHE_RANDOM_H
#define NICHE_RANDOM_H

#include "simd.h"

/* SplitMix64 (Steele, Lea and Flood 2014), with Stafford's mix 13. */
NICHE_INLINE uint64_t niche_hash64(uint64_t key, uint64_t index) {
    uint64_t h = key + index * 0x9e3779b97f4a7c15u;
    h = (h ^ (h >> 30)) * 0xbf58476d1ce4e5b9u;
    h = (h ^ (h >> 27)) * 0x94d049bb133111ebu;
    return h ^ (h >> 31);
}

/* A hash from 32-bit operations alone, since AVX2 has no 64-bit multiply.
 * The multipliers are those of Wellons's lowbias32; half of the key enters at each round. */
NICHE_INLINE uint32_t niche_hash32(uint64_t key, uint32_t index) {
    uint32_t h = index + (uint32_t)key;
    h = (h ^ (h >> 16)) * 0x7feb352du;
    h = (h ^ (h >> 15) ^ (uint32_t)(key >> 32)) * 0x846ca68bu;
    return h ^ (h >> 16);
}

#endif
