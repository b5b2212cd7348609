/* For a function that each caller gets a copy of, made for its own constant arguments. */
#ifndef OC_ALGORITHMS_COMMON_SPECIALIZED_H
#define OC_ALGORITHMS_COMMON_SPECIALIZED_H

#define SPECIALIZED static inline __attribute__((always_inline))

/* For a function of plain arithmetic over arrays: it is also compiled for wider vectors, and the
 * loader chooses. That happens before a thread sanitizer is ready for it. */
#if defined(__x86_64__) && defined(__gnu_linux__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORIZED
#endif

#endif
