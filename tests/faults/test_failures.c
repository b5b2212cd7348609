/* Each call to the system fails in turn. A job must then fail with a message and leave the old
 * file, or get round the failure and leave the right answer; and never leave anything else. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/faults/jobs.h"

/* A job that spills is slow, so its calls are sampled unless OUTCROP_ALL_FAULTS is set. */
#define SAMPLED_CALLS 6

static uint64_t count_calls(const struct job *job, unsigned calls, unsigned threads)
{
    struct machine healthy = {.calls = calls};
    job_reset(job);
    CHECK(job_run(job, &healthy, threads).status == OC_OK);
    CHECK(healthy.counted > 0);
    return healthy.counted;
}

static uint64_t stride_for(const struct job *job, uint64_t calls)
{
    return job->spills && !getenv("OUTCROP_ALL_FAULTS") ? oc_divide_up(calls, SAMPLED_CALLS) : 1;
}

static bool explains(const struct ending *ending, int error)
{
    if (error == ENOMEM)
        return ending->status == OC_ERROR_MEMORY && ending->message[0];
    const char *folder = unit_path("");
    return ending->status == OC_ERROR_IO && strstr(ending->message, strerror(error)) &&
           memmem(ending->message, strlen(ending->message), folder, strlen(folder) - 1);
}

static void fail_each_call(oc_context *context, struct machine plan)
{
    for (const struct job *job = jobs; job < jobs + job_count; job++) {
        const uint64_t digest = job_prepare(context, job);
        const uint64_t calls = count_calls(job, plan.calls, 2);
        const size_t files = count_files(unit_path(""));
        uint64_t failures = 0;
        for (plan.failing = 1; plan.failing <= calls; plan.failing += stride_for(job, calls)) {
            struct machine faulty = plan;
            job_reset(job);
            const struct ending ending = job_run(job, &faulty, 2);
            const bool right = ending.status == OC_OK
                                   ? job_left_answer(context, job, digest)
                                   : explains(&ending, plan.error) && job_left_old_file(job);
            if (!right)
                printf("\n%s, call %ju: status %d: %s\n", job->name, (uintmax_t)plan.failing,
                       ending.status, ending.message);
            CHECK(right);
            CHECK(count_files(unit_path("")) == files);
            failures += ending.status != OC_OK;
        }
        CHECK(failures > 0);
    }
}

TEST(each_allocation_fails)
{
    fail_each_call(context, (struct machine){.calls = CALL_ALLOCATE, .error = ENOMEM});
}

TEST(each_open_fails)
{
    fail_each_call(context, (struct machine){.calls = CALL_OPEN, .error = EMFILE});
}

/* A transfer that fails on a ring is tried again, so only a lasting fault gets through. */
TEST(reads_fail_from_each_one_on)
{
    fail_each_call(context, (struct machine){.calls = CALL_READ, .error = EIO, .lasting = true});
}

TEST(the_disk_fills_at_each_write)
{
    fail_each_call(context,
                   (struct machine){.calls = CALL_WRITE, .error = ENOSPC, .lasting = true});
}

TEST(each_plain_transfer_fails_once)
{
    fail_each_call(
        context,
        (struct machine){.calls = CALL_READ | CALL_WRITE, .error = EIO, .ring_refusal = EPERM});
}

TEST(each_sync_and_rename_fails)
{
    fail_each_call(context, (struct machine){.calls = CALL_SYNC | CALL_RENAME, .error = EIO});
}

TEST(each_call_fails_where_drafts_have_names)
{
    fail_each_call(context, (struct machine){.calls = CALL_WRITE | CALL_SYNC | CALL_RENAME,
                                             .error = EIO,
                                             .lasting = true,
                                             .refuses_unnamed_files = true});
}

/* The child works alone, so that its calls come in the order in which they were counted. */
static bool dies_at(const struct job *job, struct machine plan)
{
    int status;
    fflush(stdout);
    const pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        job_run(job, &plan, 1);
        _exit(0);
    }
    CHECK(waitpid(child, &status, 0) == child);
    return WIFSIGNALED(status) && WTERMSIG(status) == plan.signal;
}

/* Linux cannot put an unnamed file over an old one in one step, so the moment between the link and
 * the rename is left out; docs/inputs.md tells of it. */
TEST(a_kill_at_each_call_leaves_nothing_behind)
{
    struct machine plan = {.calls = CALL_ON_FILE & ~CALL_RENAME, .signal = SIGKILL};
    for (const struct job *job = jobs; job < jobs + job_count; job++) {
        const uint64_t digest = job_prepare(context, job);
        const uint64_t calls = count_calls(job, plan.calls, 1);
        const size_t files = count_files(unit_path(""));
        for (plan.failing = 1; plan.failing <= calls; plan.failing += stride_for(job, calls)) {
            job_reset(job);
            CHECK(dies_at(job, plan));
            CHECK(job_left_old_file(job) || job_left_answer(context, job, digest));
            CHECK(count_files(unit_path("")) == files);
        }
    }
}
