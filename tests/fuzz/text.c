/* The parsers, feeding a builder that only checks what it is given. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "ingest/import.h"
#include "ingest/text/encoding.h"
#include "ingest/text/tokens.h"
#include "storage/format.h"
#include "tests/fuzz/fuzz.h"

/* Names under an exact heading, in Parquet and in GraphML may hold any byte but NUL. */
static bool has_any_bytes;

static bool holds(const uint8_t *bytes, size_t size, const char *text)
{
    return memmem(bytes, size, text, strlen(text)) != NULL;
}

static void check_weights(const double *weights, size_t count)
{
    for (size_t i = 0; weights && i < count; i++)
        REQUIRE(isfinite(weights[i]));
}

static void check_names(const struct oc_token *names, size_t count)
{
    for (const struct oc_token *name = names; names && name < names + count; name++) {
        REQUIRE(name->length > 0 && name->length <= OC_MAX_NAME_BYTES);
        REQUIRE(has_any_bytes || oc_utf8_prefix(name->text, name->length) == name->length);
        for (uint32_t i = 0; i < name->length; i++)
            REQUIRE((uint8_t)name->text[i] >= (has_any_bytes ? 1 : ' '));
    }
}

oc_status oc_builder_add_numbers(struct oc_builder *builder, unsigned worker,
                                 const uint64_t *sources, const uint64_t *targets,
                                 const double *weights, size_t count)
{
    REQUIRE(!builder && worker == 0 && sources && (targets || !weights));
    check_weights(weights, count);
    return OC_OK;
}

oc_status oc_builder_add_names(struct oc_builder *builder, unsigned worker,
                               const struct oc_token *sources, const struct oc_token *targets,
                               const double *weights, size_t count)
{
    REQUIRE(!builder && worker == 0 && sources && (targets || !weights));
    check_names(sources, count);
    check_names(targets, count);
    check_weights(weights, count);
    return OC_OK;
}

/* The sanitizer sees if the slack is not there. */
oc_status oc_builder_add_padded(struct oc_builder *builder, unsigned worker,
                                const struct oc_token *sources, const struct oc_token *targets,
                                const double *weights, size_t count)
{
    volatile char last;
    for (size_t i = 0; i < (targets ? 2 : 1) * count; i++) {
        const struct oc_token name = i < count ? sources[i] : targets[i - count];
        last = name.text[name.length + OC_TOKEN_SLACK - 1];
    }
    (void)last;
    return oc_builder_add_names(builder, worker, sources, targets, weights, count);
}

oc_status oc_builder_add_range(struct oc_builder *builder, unsigned worker, uint64_t first,
                               uint64_t count)
{
    REQUIRE(!builder && worker == 0 && first <= 1 && count <= OC_MAX_VERTICES);
    return OC_OK;
}

/* The length picks the options, so that a saved input is a plain file. */
static oc_import_options options_for(const char *format, size_t size)
{
    static const char *const columns[] = {"2,1", "3,2,1", "source,target,weight", "a,2"};
    const uint64_t choice = oc_hash(size);
    oc_import_options options = OC_IMPORT_OPTIONS_INIT;
    options.format = format;
    options.directed = (oc_choice)(choice % 3);
    options.header = choice / 3 % 4 == 0 ? (oc_choice)(choice / 12 % 3) : OC_CHOICE_AUTO;
    options.no_weights = choice / 36 % 8 == 0;
    options.missing = (oc_missing)((choice >> 32) % 4);
    options.comments = (choice >> 40) % 4 == 0 ? (oc_choice)((choice >> 42) % 3) : OC_CHOICE_AUTO;
    const bool table = format && oc_is_one_of(oc_chars_of(format), "edges parquet npy");
    options.bipartite = table && (choice >> 48) % 8 == 0;
    if (table && choice / 288 % 4 == 0)
        options.columns = columns[choice / 1152 % OC_LENGTH(columns)];
    return options;
}

static const char *write_part(const char *ending, const uint8_t *bytes, size_t size)
{
    static char path[4096];
    snprintf(path, sizeof path, "%s/web.%s", getenv("OUTCROP_FUZZ_GRAPHS"), ending);
    remove(path); /* since some file systems sync a file that is cut and written again */
    FILE *file = fopen(path, "wb");
    REQUIRE(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
    return path;
}

/* The properties come first, and end at a NUL. */
static const char *write_webgraph(const uint8_t *bytes, size_t size)
{
    const size_t text = strnlen((const char *)bytes, size), skipped = oc_min(text + 1, size);
    write_part("properties", bytes, text);
    return write_part("graph", bytes + skipped, size - skipped);
}

oc_status fuzz_text(oc_context *context, const char *format, const uint8_t *bytes, size_t size)
{
    const bool web = format && strcmp(format, "webgraph") == 0;
    const char *path = web ? write_webgraph(bytes, size) : fuzz_file(bytes, size);
    const bool vertices = format && strcmp(format, "vertices") == 0;
    oc_import_options options = options_for(vertices ? NULL : format, size);
    struct oc_build_rules rules = {.directed = options.directed != OC_CHOICE_NO};
    oc_import_report report = {.size = sizeof report};
    options.vertices = vertices ? path : NULL;
    has_any_bytes = holds(bytes, size, "# exact names: ") ||
                    holds(bytes, size, "\"source\",target") || holds(bytes, size, "PAR1") ||
                    holds(bytes, size, "graphml") ||
                    (!format && size > 0 && memchr(bytes, '\0', size));
    return oc_read_inputs(context, &path, !vertices, &options, 8 * OC_MIB, NULL, &rules, &report);
}
