/* For a function that each caller gets a copy of, made for its own constant arguments. */
#ifndef OC_ALGORITHMS_COMMON_SPECIALIZED_H
#define OC_ALGORITHMS_COMMON_SPECIALIZED_H

#define SPECIALIZED static inline __attribute__((always_inline))

#endif
