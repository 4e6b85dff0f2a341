/* Choice of vector code at run time.
 *
 * A kernel is plain C named `name_loop`. NICHE_DISPATCH compiles it once for each instruction set
 * and defines `name`, which calls the widest one this processor has. PYNICHE_SIMD=baseline or
 * avx2 lowers that choice; all of them give the same bits.
 */
#ifndef NICHE_SIMD_H
#define NICHE_SIMD_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { NICHE_BASELINE, NICHE_AVX2, NICHE_AVX512 };

#if defined(__GNUC__) && defined(__x86_64__)

#define NICHE_INLINE static inline __attribute__((always_inline))

static inline int niche_simd_level(void) {
    static int level = -1;
    if (level < 0) {
        const char *cap = getenv("PYNICHE_SIMD");
        int found = __builtin_cpu_supports("avx512f") ? NICHE_AVX512
                    : __builtin_cpu_supports("avx2")  ? NICHE_AVX2
                                                      : NICHE_BASELINE;
        if (cap && strcmp(cap, "baseline") == 0) found = NICHE_BASELINE;
        if (cap && strcmp(cap, "avx2") == 0 && found > NICHE_AVX2) found = NICHE_AVX2;
        level = found;
    }
    return level;
}

#define NICHE_DISPATCH(name, parameters, arguments)                                                \
    __attribute__((target("avx512f"))) static void name##_avx512 parameters {                      \
        name##_loop arguments;                                                                     \
    }                                                                                              \
    __attribute__((target("avx2"))) static void name##_avx2 parameters { name##_loop arguments; }  \
    __attribute__((noinline)) static void name##_baseline parameters { name##_loop arguments; }    \
    static inline void name parameters {                                                           \
        switch (niche_simd_level()) {                                                              \
        case NICHE_AVX512: name##_avx512 arguments; break;                                         \
        case NICHE_AVX2: name##_avx2 arguments; break;                                             \
        default: name##_baseline arguments;                                                        \
        }                                                                                          \
    }

#else

#define NICHE_INLINE static inline

static inline int niche_simd_level(void) { return NICHE_BASELINE; }

#define NICHE_DISPATCH(name, parameters, arguments)                                                \
    static inline void name parameters { name##_loop arguments; }

#endif
#endif
