/* Wherever a file of changes is cut, its two ranges have each line once, and under its own number
 * if it is bad. */
#include <stdio.h>

#include "dynamic/change_lines.h"
#include "ingest/text/stream.h"
#include "tests/support/unit.h"

#define LINES 3
#define LINE_BYTES 7

/* A file is read by position only if it outlasts the first look at it. */
static const char *write_changes(const char *lines)
{
    const char *path = unit_path("changes");
    FILE *file = fopen(path, "w");
    CHECK(file);
    fprintf(file, "#%*s\n%s", (int)OC_PEEK_BYTES - 2, "", lines);
    fclose(file);
    return path;
}

static oc_status note_source(void *sources, const struct oc_change_line *line)
{
    ((char *)sources)[strlen(sources)] = line->ends[0].text[0];
    return OC_OK;
}

TEST(each_line_belongs_to_the_range_in_which_it_starts)
{
    const char *path = write_changes("+ a 1\r\n- b 22\n+ c 333");
    for (uint64_t cut = 0; cut <= (uint64_t)LINES * LINE_BYTES; cut++) {
        char sources[2 * LINES + 1] = "";
        const uint64_t at = OC_PEEK_BYTES + cut;
        CHECK_OK(oc_read_changes_between(context, path, 0, at, note_source, sources));
        CHECK(strlen(sources) == oc_divide_up(cut, LINE_BYTES));
        CHECK_OK(oc_read_changes_between(context, path, at, UINT64_MAX, note_source, sources));
        CHECK(strcmp(sources, "abc") == 0);
    }
}

TEST(a_bad_line_has_its_number_in_the_whole_file)
{
    const char *path = write_changes("+ a 1\r+ b 2\n+ c 3\n+ d\n");
    char sources[8] = "";
    CHECK(oc_read_changes_between(context, path, OC_PEEK_BYTES + 1, UINT64_MAX, note_source,
                                  sources) == OC_ERROR_INPUT);
    CHECK(strstr(oc_context_error(context), "changes, line 5: "));
}
