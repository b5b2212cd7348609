/* Machines that are awkward but sound: every job must give its usual answer on them. */
#include <errno.h>
#include <stdio.h>

#include "base/file.h"
#include "base/queue.h"
#include "tests/faults/jobs.h"

/* Returns how many faults the jobs met in all. */
static uint64_t run_all(oc_context *context, struct machine plan)
{
    uint64_t injected = 0;
    for (const struct job *job = jobs; job < jobs + job_count; job++) {
        const uint64_t digest = job_prepare(context, job);
        struct machine faulty = plan;
        job_reset(job);
        const size_t files = count_files(unit_path(""));
        const struct ending ending = job_run(job, &faulty, 3);
        if (ending.status != OC_OK)
            printf("\n%s: %s\n", job->name, ending.message);
        CHECK(ending.status == OC_OK);
        CHECK(job_left_answer(context, job, digest));
        CHECK(count_files(unit_path("")) == files);
        CHECK(faulty.misaligned == 0);
        CHECK(!job->spills || ending.scratch_bytes > 0);
        injected += faulty.injected;
    }
    return injected;
}

/* Without these, some of the faults have nowhere to strike. */
static bool has_direct_io(oc_context *context)
{
    struct oc_file file;
    CHECK_OK(oc_file_scratch(context, OC_FILE_DIRECT, &file));
    const bool direct = file.direct;
    oc_file_close(&file);
    return direct;
}

static bool has_rings(oc_context *context)
{
    return has_direct_io(context) && oc_uring_refusal() == 0;
}

TEST(transfers_are_short_interrupted_and_put_off)
{
    CHECK(run_all(context, (struct machine){.stutters = true}) > 0);
    CHECK(run_all(context, (struct machine){.stutters = true, .ring_refusal = ENOSYS}) > 0);
}

TEST(rings_are_refused_or_exceed_the_locked_memory_limit)
{
    CHECK(run_all(context, (struct machine){.ring_refusal = EPERM}) > 0 || !has_rings(context));
    CHECK(run_all(context, (struct machine){.ring_refusal = ENOMEM}) > 0 || !has_rings(context));
}

TEST(a_ring_is_busy_or_breaks_midway)
{
    struct machine busy = {.calls = CALL_SUBMIT, .failing = 1, .error = EAGAIN};
    struct machine broken = {.calls = CALL_SUBMIT, .failing = 2, .error = EPERM, .lasting = true};
    CHECK(run_all(context, busy) > 0 || !has_rings(context));
    CHECK(run_all(context, broken) > 0 || !has_rings(context));
}

TEST(direct_io_is_refused_at_open)
{
    CHECK(run_all(context, (struct machine){.refuses_direct_at_open = true}) > 0);
}

TEST(direct_io_is_refused_at_the_first_transfer)
{
    CHECK(run_all(context, (struct machine){.refuses_direct_transfers = true}) > 0 ||
          !has_direct_io(context));
}

TEST(sectors_are_4096_bytes)
{
    CHECK(run_all(context, (struct machine){.has_large_sectors = true}) == 0);
}

TEST(files_cannot_be_unnamed)
{
    CHECK(run_all(context, (struct machine){.refuses_unnamed_files = true}) > 0);
}

TEST(a_fallback_is_told_once)
{
    const struct job *job = &jobs[0];
    job_prepare(context, job);
    const unsigned usual = job_run(job, &(struct machine){0}, 3).notices;
    const unsigned told =
        job_run(job, &(struct machine){.refuses_direct_at_open = true}, 3).notices;
    CHECK(told == usual + has_direct_io(context));
}
