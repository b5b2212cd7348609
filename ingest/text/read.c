/* Reading users' files: each is opened, unwrapped, recognized and handed to its parser. */
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "ingest/import.h"
#include "ingest/text/encoding.h"
#include "ingest/text/feed.h"

struct format {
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
static const struct format formats[] = {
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

static const struct format vertex_list = {"vertices", "", oc_read_vertices, NULL, "", false};

/* Leaves `*format` NULL if the files are to speak for themselves. */
static oc_status find_format(oc_context *context, const char *name, const struct format **format)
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
static const struct format *recognize(const char *path, struct oc_sample sample)
{
    const struct format *format = formats;
    for (; format->recognizes != is_anything; format++)
        if (format->recognizes(&sample))
            return format;
    sample.name_agrees = true;
    for (const struct format *named = formats; named < format; named++)
        if (oc_is_one_of(ending_of(path), named->endings) && named->recognizes(&sample))
            return named;
    return format;
}

static oc_status decompress(struct oc_input *input)
{
    struct oc_reading *reading = input->reading;
    const uint64_t buffers = oc_text_bytes(reading->context) + 4 * OC_PEEK_BYTES +
                             reading->context->threads * sizeof *reading->feeds;
    return oc_stream_decompress(&input->stream, oc_excess(reading->memory, buffers),
                                &reading->report->compression);
}

static oc_status open_text(struct oc_input *input, struct oc_sample *sample)
{
    struct oc_text *text = &input->text;
    const char *encoding;
    /* Twice, since a web server may compress what is compressed already. */
    OC_TRY(decompress(input));
    OC_TRY(decompress(input));
    OC_TRY(oc_refuse_foreign_bytes(input->stream));
    OC_TRY(oc_stream_to_utf8(&input->stream, &encoding));
    OC_TRY(oc_text_open(input->stream, text));
    OC_TRY(oc_text_look(text, &sample->lines));
    sample->whole = text->ended;
    input->windows_1252 = !encoding && oc_is_code_page(sample->lines.at, oc_length(sample->lines));
    return OC_OK;
}

static oc_status parse(struct oc_input *input, const char *path, const struct format *format)
{
    struct oc_reading *reading = input->reading;
    struct oc_sample sample = {0};
    if (!format || !format->binary)
        OC_TRY(open_text(input, &sample));
    else if (path[oc_length_without_compression(path)]) /* ids can look like any signature */
        OC_TRY(decompress(input));
    if (!format) {
        OC_TRY(oc_refuse_foreign_text(&input->text, sample.lines));
        format = recognize(path, sample);
    }
    if (format != &vertex_list) {
        if (reading->options->columns && format->read != oc_read_edge_list)
            return oc_fail(reading->context, OC_ERROR_ARGUMENT,
                           "--columns is for edge lists, and %s is in the format %s",
                           input->stream->name, format->name);
        reading->report->format = format->name;
    }
    if (format->read != oc_read_edge_list || reading->mirror < 0) {
        reading->mirror = 0;
        reading->bipartite = false;
    }
    oc_feeds_begin(input);
    OC_TRY(format->read(input));
    return oc_feeds_end(input);
}

static oc_status read_file(struct oc_reading *reading, const char *path,
                           const struct format *format)
{
    struct oc_input input = {.reading = reading};
    OC_TRY(oc_stream_open(reading->context, path, &input.stream));
    const oc_status status = parse(&input, path, format);
    oc_text_close(&input.text);
    oc_stream_close(input.stream);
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
    const struct format *format;
    OC_TRY(find_format(reading->context, reading->options->format, &format));
    for (size_t i = 0; i < count; i++) {
        char beside[PATH_MAX];
        OC_TRY(read_file(reading, paths[i], format));
        if (!find_vertex_file(paths[i], beside))
            continue;
        if (!vertices) {
            oc_notice(reading->context, "adding the vertices in %s", beside);
            OC_TRY(read_file(reading, beside, &vertex_list));
        }
        i += i + 1 < count && strcmp(paths[i + 1], beside) == 0; /* as a folder lists them */
    }
    if (vertices)
        OC_TRY(read_file(reading, vertices, &vertex_list));
    return oc_feed_undecided(reading);
}

oc_status oc_read_inputs(oc_context *context, const char *const *paths, size_t count,
                         const oc_import_options *options, uint64_t memory,
                         struct oc_builder *builder, struct oc_build_rules *rules,
                         oc_import_report *report)
{
    struct oc_reading reading = {.context = context,
                                 .options = options,
                                 .builder = builder,
                                 .rules = rules,
                                 .report = report,
                                 .memory = memory,
                                 .lock = PTHREAD_MUTEX_INITIALIZER,
                                 .undecided = oc_blank_tape(context, OC_READER_TAPE_BYTES)};
    report->format = "edges";
    report->compression = NULL;
    report->header = false;
    OC_TRY(OC_ALLOCATE(context, &reading.feeds, context->threads));
    const oc_status status = read_all(&reading, paths, count);
    oc_tape_close(&reading.undecided);
    oc_free(context, reading.feeds);
    pthread_mutex_destroy(&reading.lock);
    return status;
}
