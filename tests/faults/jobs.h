/* Whole jobs, each from a file to a file, to be run on a machine that misbehaves. */
#ifndef OC_TESTS_FAULTS_JOBS_H
#define OC_TESTS_FAULTS_JOBS_H

#include "tests/faults/inject.h"
#include "tests/support/unit.h"

struct job {
    const char *name;
    const char *input, *output;     /* names in the test's folder */
    const char *algorithm, *engine; /* without them, an import or an export */
    bool spills;                    /* it is large for its memory, and needs scratch files */
};

extern const struct job jobs[];
extern const size_t job_count;

struct ending {
    oc_status status;
    char message[1024];
    unsigned notices;
    uint64_t scratch_bytes;
};

/* Runs a job on a healthy machine, and returns the digest of its output. */
uint64_t job_rehearse(oc_context *context, const struct job *job);

/* Writes the input of one of `jobs`, and returns the digest that its output should have. */
uint64_t job_prepare(oc_context *context, const struct job *job);

/* Puts an old file where the output will go. */
void job_reset(const struct job *job);

/* Runs the job in a context of its own, on `faulty`, which it updates. It checks that no memory or
 * descriptor is left over. */
struct ending job_run(const struct job *job, struct machine *faulty, unsigned threads);

/* Whether the old file is still there; whether the output is whole and has this digest. */
bool job_left_old_file(const struct job *job);
bool job_left_answer(oc_context *context, const struct job *job, uint64_t digest);

size_t count_files(const char *folder);

#endif
