/* A machine that misbehaves on request. The linker wraps the library's calls to the system. */
#ifndef OC_TESTS_FAULTS_INJECT_H
#define OC_TESTS_FAULTS_INJECT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum call {
    CALL_ALLOCATE = 1 << 0,
    CALL_OPEN = 1 << 1,
    CALL_READ = 1 << 2,
    CALL_WRITE = 1 << 3,
    CALL_SYNC = 1 << 4,
    CALL_RENAME = 1 << 5, /* or link */
    CALL_SUBMIT = 1 << 6, /* to a ring */
    CALL_ON_FILE = CALL_OPEN | CALL_READ | CALL_WRITE | CALL_SYNC | CALL_RENAME
};

/* Zeroed, it is a healthy machine. Change it only while the library is idle. */
struct machine {
    /* Calls of these kinds are counted from 1, and number `failing` goes wrong. */
    unsigned calls;
    uint64_t failing;
    int error;
    bool lasting; /* and so do all after it */
    int signal;   /* it raises this instead */

    bool stutters; /* most transfers are short, interrupted or put off */
    int ring_refusal;
    bool refuses_direct_at_open, refuses_direct_transfers, refuses_unnamed_files;
    bool has_large_sectors;
    bool has_no_probe, ring_cannot_transfer; /* both, before Linux 5.6 */
    long page_bytes;

    /* What happened. */
    uint64_t counted, injected, misaligned;
};

extern struct machine machine;

/* What a transfer meets: an errno value, or 0 and perhaps a smaller size. */
int meet_transfer(enum call call, int fd, const void *buffer, uint64_t offset, size_t *size);
int meet_call(enum call call);

/* Defines the stand-in for `name`, which may call real_`name`. */
#define WRAP(type, name, ...)                               \
    type real_##name(__VA_ARGS__) __asm__("__real_" #name); \
    type wrap_##name(__VA_ARGS__) __asm__("__wrap_" #name); \
    type wrap_##name(__VA_ARGS__)

#endif
