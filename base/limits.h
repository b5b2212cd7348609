/* What this process may take: the machine's resources, less what its container and its resource
 * limits deny it. */
#ifndef OC_BASE_LIMITS_H
#define OC_BASE_LIMITS_H

#include <stdint.h>

/* UINT64_MAX stands for no limit. */
struct oc_limits {
    uint64_t memory;        /* bytes that are free, or are page cache */
    uint64_t cores;         /* the container's share of processor time, rounded up */
    uint64_t tasks;         /* threads that may yet be started */
    uint64_t address_space; /* bytes that may yet be mapped */
    uint64_t descriptors;
};

/* `root` stands before /proc and /sys: "" for this machine. */
struct oc_limits oc_read_limits(const char *root);

/* The kernel's count of this process's resident bytes, now and at their most; 0 without /proc.
 * The peak is not getrusage's, which a program inherits from the one that started it. */
uint64_t oc_resident_bytes(void);
uint64_t oc_peak_resident_bytes(void);

#endif
