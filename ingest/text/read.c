/* Reading users' files: each is opened, unwrapped, recognized and handed to its parser. */
#include "ingest/text/read.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "ingest/import.h"
#include "ingest/text/encoding.h"
#include "ingest/text/feed.h"

struct oc_input_format {
    const char *name, *aliases;
    oc_status (*read)(struct oc_input *input);
    bool (*recognizes)(const struct oc_sample *sample); /* NULL: by --format only */
    const char *endings;
    bool binary;
};

static bool is_anything(const struct oc_sample *sample)
{
    (void)sample;
    return true;
}

/* In the order in which they are tried. */
static const struct oc_input_format formats[] = {
    {"mtx", "mm matrix-market matrixmarket", oc_read_matrix_market, oc_is_matrix_market, "mtx",
     false},
    {"ligra", "", oc_read_ligra, oc_is_ligra, "", false},
    {"dimacs", "gr pace", oc_read_dimacs, oc_is_dimacs, "gr dimacs col clq", false},
    {"metis", "", oc_read_metis, oc_is_metis, "graph metis", false},
    {"edges", "edgelist edge-list el wel csv tsv snap konect", oc_read_edge_list, is_anything, "",
     false},
    {"adj", "", oc_read_adjacency, NULL, "", false},
    {"binary32", "", oc_read_binary32, NULL, "", true},
    {"binary64", "", oc_read_binary64, NULL, "", true},
};

static const struct oc_input_format vertex_list = {"vertices", "", oc_read_vertices,
                                                   NULL,       "", false};

/* Leaves `*format` NULL if the files are to speak for themselves. */
static oc_status find_format(oc_context *context, const char *name,
                             const struct oc_input_format **format)
{
    *format = NULL;
    if (!name || strcmp(name, "auto") == 0)
        return OC_OK;
    for (size_t i = 0; i < OC_LENGTH(formats); i++)
        if (oc_is_one_of(oc_chars_of(name), formats[i].name) ||
            oc_is_one_of(oc_chars_of(name), formats[i].aliases))
            *format = &formats[i];
    if (*format)
        return OC_OK;
    return oc_fail(context, OC_ERROR_ARGUMENT,
                   "unknown format \"%s\"; choose edges, adj, mtx, metis, dimacs, ligra, binary32 "
                   "or binary64",
                   name);
}

/* What follows the last dot, compression aside. */
static struct oc_chars ending_of(const char *path)
{
    const size_t length = oc_length_without_compression(path);
    const char *dot = memrchr(path, '.', length);
    return (struct oc_chars){dot ? dot + 1 : path + length, path + length};
}

/* The content is asked first, and only then the name. */
static const struct oc_input_format *recognize(const char *path, struct oc_sample sample)
{
    const struct oc_input_format *format = formats;
    for (; format->recognizes != is_anything; format++)
        if (format->recognizes(&sample))
            return format;
    sample.name_agrees = true;
    for (const struct oc_input_format *named = formats; named < format; named++)
        if (oc_is_one_of(ending_of(path), named->endings) && named->recognizes(&sample))
            return named;
    return format;
}

uint64_t oc_input_bytes(void)
{
    return oc_text_bytes() + 4 * OC_PEEK_BYTES;
}

static oc_status open_text(struct oc_input *input, uint64_t history_bytes)
{
    struct oc_text *text = &input->text;
    struct oc_sample *sample = &input->sample;
    const char *encoding;
    /* Twice, since a web server may compress what is compressed already. */
    OC_TRY(oc_stream_decompress(&input->stream, history_bytes, &input->compression));
    OC_TRY(oc_stream_decompress(&input->stream, history_bytes, &input->compression));
    OC_TRY(oc_refuse_foreign_bytes(input->stream));
    OC_TRY(oc_stream_to_utf8(&input->stream, &encoding));
    OC_TRY(oc_text_open(input->stream, text));
    OC_TRY(oc_text_look(text, &sample->lines));
    sample->whole = text->ended;
    input->windows_1252 = !encoding && oc_is_code_page(sample->lines.at, oc_length(sample->lines));
    return OC_OK;
}

oc_status oc_open_input(struct oc_input *input, const char *path,
                        const struct oc_input_format *format, uint64_t history_bytes)
{
    const uint8_t *bytes;
    size_t size;
    if (!format || !format->binary)
        return open_text(input, history_bytes);
    if (!path[oc_length_without_compression(path)]) /* ids can look like any signature */
        return OC_OK;
    OC_TRY(oc_stream_decompress(&input->stream, history_bytes, &input->compression));
    return oc_stream_peek(input->stream, 1, &bytes, &size); /* which takes the history */
}

oc_status oc_parse_input(struct oc_input *input, const char *path,
                         const struct oc_input_format *format)
{
    struct oc_reading *reading = input->reading;
    if (input->compression)
        reading->report->compression = input->compression;
    if (!format) {
        OC_TRY(oc_refuse_foreign_text(&input->text, input->sample.lines));
        format = recognize(path, input->sample);
    }
    /* What KONECT's first line says holds for the parts after it, but no other format's word does.
     */
    const bool continues_list =
        format->read == oc_read_edge_list && strcmp(reading->report->format, format->name) == 0;
    if (format != &vertex_list) {
        if (reading->options->columns && format->read != oc_read_edge_list)
            return oc_fail(reading->context, OC_ERROR_ARGUMENT,
                           "--columns is for edge lists, and %s is in the format %s",
                           input->stream->name, format->name);
        reading->report->format = format->name;
    }
    if (!continues_list) {
        reading->mirror = 0;
        reading->bipartite = false;
    }
    oc_feeds_begin(input);
    OC_TRY(format->read(input));
    return oc_feeds_end(input);
}

void oc_close_input(struct oc_input *input)
{
    oc_text_close(&input->text);
    oc_stream_close(input->stream);
}

oc_status oc_read_file(struct oc_reading *reading, const char *path,
                       const struct oc_input_format *format)
{
    struct oc_input input = {reading, reading->feeds, .feed_count = reading->context->threads};
    const uint64_t buffers = oc_input_bytes() + sizeof *reading->feeds;
    OC_TRY(oc_stream_open(reading->context, path, &input.stream));
    oc_status status = oc_open_input(&input, path, format, oc_excess(reading->memory, buffers));
    if (status == OC_OK)
        status = oc_parse_input(&input, path, format);
    if (status == OC_OK)
        oc_remark_on_names(reading, input.stream->name, &input.names);
    oc_close_input(&input);
    return status;
}

/* Graphalytics keeps the vertices of NAME.e in NAME.v. */
static bool find_vertex_file(const char *path, char beside[PATH_MAX])
{
    const struct oc_chars ending = ending_of(path);
    if (!oc_are_equal(ending, oc_chars_of("e")) || strlen(path) >= PATH_MAX)
        return false;
    snprintf(beside, PATH_MAX, "%.*sv%s", (int)(ending.at - path), path, ending.end);
    return access(beside, F_OK) == 0;
}

static oc_status read_all(struct oc_reading *reading, const char *const *paths, size_t count)
{
    const char *vertices = reading->options->vertices;
    const struct oc_input_format *format;
    OC_TRY(find_format(reading->context, reading->options->format, &format));
    size_t first = 0; /* of the parts that are still to be read */
    for (size_t i = 0; i < count; i++) {
        char beside[PATH_MAX];
        if (!find_vertex_file(paths[i], beside))
            continue;
        OC_TRY(oc_read_parts(reading, paths + first, i + 1 - first, format));
        if (!vertices) {
            oc_notice(reading->context, "adding the vertices in %s", beside);
            OC_TRY(oc_read_file(reading, beside, &vertex_list));
        }
        i += i + 1 < count && strcmp(paths[i + 1], beside) == 0; /* as a folder lists them */
        first = i + 1;
    }
    OC_TRY(oc_read_parts(reading, paths + first, count - first, format));
    if (vertices)
        OC_TRY(oc_read_file(reading, vertices, &vertex_list));
    return oc_feed_undecided(reading);
}

oc_status oc_read_inputs(oc_context *context, const char *const *paths, size_t count,
                         const oc_import_options *options, uint64_t memory,
                         struct oc_builder *builder, struct oc_build_rules *rules,
                         oc_import_report *report)
{
    struct oc_undecided undecided = {.tape = oc_blank_tape(context, OC_READER_TAPE_BYTES)};
    struct oc_reading reading = {.context = context,
                                 .options = options,
                                 .builder = builder,
                                 .rules = rules,
                                 .report = report,
                                 .memory = memory,
                                 .undecided = &undecided};
    report->format = "edges";
    report->compression = NULL;
    report->header = false;
    OC_TRY(OC_ALLOCATE(context, &reading.feeds, context->threads));
    const oc_status status = read_all(&reading, paths, count);
    oc_tape_close(&undecided.tape);
    oc_free(context, reading.feeds);
    return status;
}
