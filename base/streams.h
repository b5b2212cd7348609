/* Reading ahead in an array that is scanned a batch at a time.
 *
 * A batch takes a few kilobytes of each array, and then the thread turns to other work. That is too
 * little for the processor's own prefetcher to get ahead, so each batch would begin with a stall.
 * Naming the next batch's bytes while this one is used takes a tenth to a fifth off PageRank.
 */
#ifndef OC_BASE_STREAMS_H
#define OC_BASE_STREAMS_H

#include <stddef.h>
#include <stdint.h>

#define OC_CACHE_LINE 64

/* About a batch of coded lists. A quarter of this gained nothing on a Kronecker graph. */
#define OC_STREAM_LEAD 4096

/* Asks for the line that lies `lead` bytes on, which may be past the array's end. It goes to the
 * second cache, since the work in between would push it out of the first. */
static inline __attribute__((always_inline)) void oc_stream_ahead(const void *at, size_t lead)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    __builtin_prefetch((const void *)((uintptr_t)at + lead), 0, 2);
}

/* The same for each line of a stretch. */
static inline __attribute__((always_inline)) void oc_stream_stretch(const void *first, size_t size,
                                                                    size_t lead)
{
    for (size_t done = 0; done < size; done += OC_CACHE_LINE)
        oc_stream_ahead(first, lead + done);
}

#endif
