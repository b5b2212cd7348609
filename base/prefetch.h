/* Claiming a cache line ahead of an atomic update.
 *
 * An atomic update to a line that another core has read waits, alone, until that core lets go of
 * it. Claims made ahead overlap. The compiler's own write prefetch is a read prefetch on x86-64
 * unless the build names a processor, though every one accepts the instruction.
 */
#ifndef OC_BASE_PREFETCH_H
#define OC_BASE_PREFETCH_H

static inline __attribute__((always_inline)) void oc_prefetch_to_write(const void *place)
{
#ifdef __x86_64__
    __asm__ volatile("prefetchw (%0)" : : "r"(place));
#else
    __builtin_prefetch(place, 1);
#endif
}

#endif
