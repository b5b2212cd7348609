/* A stored graph that is cut short or has a byte changed gives an error or the right answer. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <outcrop.h>

#include "storage/format.h"
#include "tests/faults/jobs.h"

/* Between them, an export and a run read every section. */
static const struct job readers[] = {
    {"export", "graph.ocg", "out.tsv", NULL, NULL, false},
    {"run", "graph.ocg", "out.csv", "wcc", "psam", false},
};

struct subject {
    int fd;
    off_t size;
    uint64_t digests[OC_LENGTH(readers)];
};

/* Both are directed and weighted. One has names, rankings and heads, and the other tagged lists,
 * ids that skip and large lists, so between them they have every section. */
static struct subject make_subject(oc_context *context, bool named)
{
    const char *input = unit_path("edges.txt");
    const oc_import_options options = {sizeof options, .order = named ? "hubs" : "id"};
    FILE *file = fopen(input, "w");
    CHECK(file);
    for (unsigned i = 0; i < 600; i++)
        if (named)
            fprintf(file, "v%u v%u %u\n", (unsigned)(oc_random(1, i) % 300), i % 290, i % 250);
        else
            fprintf(file, "%u %u %u\n", i % 2 ? i : 1, i | 1, i % 250);
    CHECK(fclose(file) == 0);
    CHECK_OK(oc_import(context, &input, 1, unit_path("graph.ocg"), &options, NULL));

    struct subject subject = {.fd = open(unit_path("graph.ocg"), O_RDWR)};
    CHECK(subject.fd >= 0);
    subject.size = lseek(subject.fd, 0, SEEK_END);
    for (size_t i = 0; i < OC_LENGTH(readers); i++)
        subject.digests[i] = job_rehearse(context, &readers[i]);
    return subject;
}

static void expect_error_or_answer(oc_context *context, const struct subject *subject, off_t at)
{
    for (size_t i = 0; i < OC_LENGTH(readers); i++) {
        const struct ending ending = job_run(&readers[i], &(struct machine){0}, 1);
        const bool right = ending.status == OC_OK
                               ? job_left_answer(context, &readers[i], subject->digests[i])
                               : strstr(ending.message, "graph.ocg") != NULL;
        if (!right)
            printf("\n%s, byte %jd: %s\n", readers[i].name, (intmax_t)at, ending.message);
        CHECK(right);
    }
    oc_graph *graph;
    const bool passes = oc_graph_open(context, unit_path("graph.ocg"), NULL, &graph) == OC_OK &&
                        oc_graph_check(graph) == OC_OK;
    oc_graph_close(graph);
    if (passes)
        printf("\nthe check misses damage at byte %jd\n", (intmax_t)at);
    CHECK(!passes);
}

static void flip(const struct subject *subject, off_t at)
{
    uint8_t byte;
    CHECK(pread(subject->fd, &byte, 1, at) == 1);
    byte ^= 1U << (at % 8);
    CHECK(pwrite(subject->fd, &byte, 1, at) == 1);
}

static void change_each_byte(oc_context *context, bool named)
{
    const struct subject subject = make_subject(context, named);
    const off_t stride = getenv("OUTCROP_ALL_FAULTS") ? 1 : 509;
    for (off_t at = 0; at < subject.size; at += at < 16 ? 1 : stride) {
        flip(&subject, at);
        expect_error_or_answer(context, &subject, at);
        flip(&subject, at);
    }
    close(subject.fd);
}

TEST(one_byte_is_changed)
{
    change_each_byte(context, true);
    change_each_byte(context, false);
}

/* A file cut to nothing is an empty edge list. */
TEST(the_file_is_cut_short)
{
    const struct subject subject = make_subject(context, true);
    for (off_t size = subject.size - 1; size > 0; size--) {
        if (size > 16 && size % (OC_BLOCK_BYTES / 2) != 0 && size != subject.size - 1)
            continue;
        CHECK(ftruncate(subject.fd, size) == 0);
        expect_error_or_answer(context, &subject, size);
    }
    close(subject.fd);
}

TEST(a_newer_format_is_called_that)
{
    const struct subject subject = make_subject(context, true);
    uint8_t block[OC_BLOCK_BYTES];
    oc_graph *graph;
    CHECK(pread(subject.fd, block, sizeof block, 0) == sizeof block);
    oc_set32(block + offsetof(struct oc_header, version), OC_FORMAT_VERSION + 1);
    oc_set32(block + sizeof block - 4, oc_block_seal(context->isa, block, 0));
    CHECK(pwrite(subject.fd, block, sizeof block, 0) == sizeof block);
    close(subject.fd);
    CHECK_STATUS(oc_graph_open(context, unit_path("graph.ocg"), NULL, &graph),
                 OC_ERROR_UNSUPPORTED);
    CHECK(strstr(oc_context_error(context), "newer"));
}
