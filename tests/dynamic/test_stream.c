#include <fcntl.h>
#include <outcrop/connectivity.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/support/unit.h"

#define PATIENCE_SECONDS 60 /* then a stream that hangs ends the tests */

struct watcher {
    int answers;        /* a file */
    unsigned reports;   /* of progress, since it has had an answer */
    unsigned tolerated; /* so many, and the stream is cancelled */
};

static bool watch(void *user, const char *task, uint64_t done, uint64_t total)
{
    struct watcher *watcher = user;
    (void)task, (void)done, (void)total;
    watcher->reports += lseek(watcher->answers, 0, SEEK_CUR) > 0;
    return watcher->reports <= watcher->tolerated;
}

static oc_status stream_watched(int input, unsigned tolerated, oc_stream_report *report)
{
    struct watcher watcher = {open(unit_path("answers"), O_WRONLY | O_CREAT, 0600), 0, tolerated};
    const oc_settings settings = {.size = sizeof settings, .progress = watch, .user = &watcher};
    oc_context *context = NULL;
    CHECK(watcher.answers >= 0 && oc_context_create(&settings, &context) == OC_OK);
    alarm(PATIENCE_SECONDS);
    const oc_status status = oc_connectivity_stream(context, NULL, input, watcher.answers, report);
    alarm(0);
    oc_context_destroy(context);
    close(watcher.answers);
    return status;
}

TEST(an_idle_stream_can_be_cancelled)
{
    int ends[2];
    CHECK(pipe(ends) == 0 && write(ends[1], "? 1 1\n", 6) == 6);
    CHECK(stream_watched(ends[0], 1, NULL) == OC_ERROR_CANCELLED);
    close(ends[0]);
    close(ends[1]);
}

TEST(a_stream_without_a_descriptor_fails)
{
    CHECK(stream_watched(-1, 0, NULL) == OC_ERROR_IO);
}

TEST(an_answer_does_not_wait_for_a_flood_of_updates_to_end)
{
    const uint64_t flood = 200000;
    oc_stream_report report = {.size = sizeof report};
    FILE *lines = fopen(unit_path("lines"), "w+");
    CHECK(lines && fputs("? 1 1\n", lines) >= 0);
    for (uint64_t i = 0; i < flood; i++)
        fputs("+ 1 2\n", lines);
    rewind(lines);
    CHECK(stream_watched(fileno(lines), 0, &report) == OC_ERROR_CANCELLED);
    CHECK(report.updates < flood / 2);
    CHECK(fclose(lines) == 0);
}
