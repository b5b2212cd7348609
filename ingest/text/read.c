/* Reading users' files: each is opened, unwrapped, recognized and handed to its parser. */
#include "ingest/text/read.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "ingest/columns/choice.h"
#include "ingest/formats/formats.h"
#include "ingest/import.h"
#include "ingest/text/encoding.h"

enum trait {
    RAW = 1 << 0,     /* bytes that can look like any signature */
    TABLE = 1 << 1,   /* it has columns to choose from */
    PAIRS = 1 << 2,   /* its ends can be given spaces */
    GUESSED = 1 << 3, /* it could be an edge list, which --columns says it is */
};

struct oc_input_format {
    const char *name, *aliases;
    oc_status (*read)(struct oc_input *input);
    bool (*recognizes)(const struct oc_sample *sample); /* a text */
    const char *endings;
    unsigned traits;
    bool (*starts)(struct oc_chars bytes); /* what is none */
};

static bool is_anything(const struct oc_sample *sample)
{
    (void)sample;
    return true;
}

static bool is_so_named(const struct oc_sample *sample)
{
    return sample->name_agrees;
}

/* In the order in which they are tried. */
static const struct oc_input_format formats[] = {
    {"mtx", "mm matrix-market matrixmarket", oc_read_matrix_market, oc_is_matrix_market, "mtx", 0,
     NULL},
    {"ligra", "", oc_read_ligra, oc_is_ligra, "", 0, NULL},
    {"dimacs", "gr pace", oc_read_dimacs, oc_is_dimacs, "gr dimacs col clq", 0, NULL},
    {"metis", "", oc_read_metis, oc_is_metis, "graph metis", 0, NULL},
    {"graphml", "", oc_read_graphml, oc_is_graphml, "", 0, NULL},
    {"gml", "", oc_read_gml, oc_is_gml, "", 0, NULL},
    {"pajek", "net", oc_read_pajek, oc_is_pajek, "", 0, NULL},
    {"gdf", "", oc_read_gdf, oc_is_gdf, "", 0, NULL},
    {"ntriples", "nt", oc_read_triples, oc_is_triples, "", GUESSED, NULL},
    {"sif", "", oc_read_sif, oc_is_sif, "sif", GUESSED, NULL},
    {"lgl", "", oc_read_lgl, oc_is_lgl, "lgl", GUESSED, NULL},
    {"matrix", "", oc_read_matrix, oc_is_adjacency_matrix, "", GUESSED, NULL},
    {"adj", "adjlist", oc_read_adjacency, is_so_named, "adjlist", PAIRS | GUESSED, NULL},
    {"edges", "edgelist edge-list el wel csv tsv snap konect", oc_read_edge_list, is_anything, "",
     TABLE | PAIRS, NULL},
    {"parquet", "", oc_read_parquet, NULL, "", TABLE | PAIRS, oc_starts_parquet},
    {"npy", "", oc_read_npy, NULL, "", TABLE | PAIRS, oc_starts_npy},
    {"webgraph", "bv", oc_read_webgraph, NULL, "", RAW, NULL},
    {"binary32", "", oc_read_binary32, NULL, "", RAW | PAIRS, NULL},
    {"binary64", "", oc_read_binary64, NULL, "", RAW | PAIRS, NULL},
};

const struct oc_input_format oc_list_of_vertices = {.name = "vertices", .read = oc_read_vertices};
static const struct oc_input_format archive = {.name = "archive", .starts = oc_starts_archive};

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
                   "unknown format \"%s\"; choose edges, parquet, adj, mtx, metis, dimacs, ligra, "
                   "webgraph, npy, graphml, gml, pajek, gdf, lgl, sif, ntriples, matrix, binary32 "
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

static bool fits(const struct oc_input_format *format, const struct oc_sample *sample,
                 bool has_columns)
{
    return !(has_columns && (format->traits & GUESSED)) && format->recognizes(sample);
}

/* The content is asked first, and only then the name. */
static const struct oc_input_format *recognize(const char *path, struct oc_sample sample,
                                               bool has_columns)
{
    const struct oc_input_format *format = formats;
    for (; format->recognizes != is_anything; format++)
        if (fits(format, &sample, has_columns))
            return format;
    sample.name_agrees = true;
    for (const struct oc_input_format *named = formats; named < format; named++)
        if (oc_is_one_of(ending_of(path), named->endings) && fits(named, &sample, has_columns))
            return named;
    return format;
}

bool oc_is_other_format(const struct oc_sample *sample)
{
    const struct oc_input_format *format = recognize("", *sample, false);
    return format->read != oc_read_edge_list && format->read != oc_read_metis &&
           format->read != oc_read_dimacs;
}

uint64_t oc_input_bytes(void)
{
    return oc_text_bytes() + 4 * OC_PEEK_BYTES;
}

static oc_status open_text(struct oc_input *input)
{
    struct oc_text *text = &input->text;
    struct oc_sample *sample = &input->sample;
    const char *encoding;
    OC_TRY(oc_refuse_foreign_bytes(input->stream));
    OC_TRY(oc_stream_to_utf8(&input->stream, &encoding));
    OC_TRY(oc_text_open(input->stream, text));
    OC_TRY(oc_text_look(text, &sample->lines));
    sample->whole = text->ended;
    input->windows_1252 = !encoding && oc_is_code_page(sample->lines.at, oc_length(sample->lines));
    return OC_OK;
}

static const struct oc_input_format *find_by_start(struct oc_chars bytes)
{
    for (size_t i = 0; i < OC_LENGTH(formats); i++)
        if (formats[i].starts && formats[i].starts(bytes))
            return &formats[i];
    return archive.starts(bytes) ? &archive : NULL;
}

oc_status oc_open_input(struct oc_input *input, const char *path,
                        const struct oc_input_format *format, uint64_t history_bytes)
{
    const bool raw = format && (format->traits & RAW);
    const uint8_t *bytes;
    size_t size;
    input->path = path;
    input->text = oc_text_of_rows(input->stream->context, input->stream->name);
    if (raw && !path[oc_length_without_compression(path)] &&
        !oc_is_one_of(ending_of(path), "zip tar tgz"))
        return OC_OK;
    /* Twice, since a web server may compress what is compressed already. */
    for (unsigned layer = raw; layer < 2; layer++)
        OC_TRY(oc_stream_decompress(&input->stream, history_bytes, &input->compression));
    OC_TRY(oc_stream_peek(input->stream, OC_PEEK_BYTES, &bytes, &size));
    input->format =
        find_by_start((struct oc_chars){(const char *)bytes, (const char *)bytes + size});
    if (input->format && input->format != &archive && raw)
        input->format = NULL;
    return input->format || raw || (format && format->starts) ? OC_OK : open_text(input);
}

bool oc_is_archive(const struct oc_input *input)
{
    return input->format == &archive;
}

static oc_status check_options(struct oc_input *input, const struct oc_input_format *format)
{
    const struct oc_reading *reading = input->reading;
    const char *option = reading->options->columns && !(format->traits & TABLE)     ? "--columns"
                         : reading->options->bipartite && !(format->traits & PAIRS) ? "--bipartite"
                                                                                    : NULL;
    if (option)
        return oc_fail(reading->context, OC_ERROR_ARGUMENT,
                       "%s is for edge lists, and %s is in the format %s", option, input->text.name,
                       format->name);
    if (reading->options->bipartite && !(format->traits & TABLE)) {
        struct oc_row_layout layout = {0};
        oc_study_ends(reading, oc_chars_of(""), oc_chars_of(""), &layout);
        return oc_declare_layout(input, &layout);
    }
    return OC_OK;
}

static oc_status choose_format(struct oc_input *input, const struct oc_input_format **format)
{
    if (input->format && *format && *format != input->format)
        return oc_fail(input->text.context, OC_ERROR_INPUT, "%s is in the format %s, not %s",
                       input->text.name, input->format->name, (*format)->name);
    if (input->format)
        *format = input->format;
    if (*format)
        return OC_OK;
    *format = recognize(input->path, input->sample, input->reading->options->columns);
    if (oc_is_one_of(ending_of(input->path), "graph") &&
        oc_is_code_page(input->sample.lines.at, oc_length(input->sample.lines)))
        return oc_fail(input->text.context, OC_ERROR_INPUT,
                       "%s is not text; if it is a WebGraph, its .properties must be beside it",
                       input->text.name);
    return (*format)->read == oc_read_edge_list
               ? oc_refuse_foreign_text(&input->text, input->sample.lines)
               : OC_OK;
}

oc_status oc_parse_input(struct oc_input *input, const struct oc_input_format *format)
{
    struct oc_reading *reading = input->reading;
    if (input->compression)
        reading->report->compression = input->compression;
    if (oc_is_archive(input) && reading->in_archive)
        return oc_fail(reading->context, OC_ERROR_INPUT,
                       "%s is an archive within an archive; unpack the outer one",
                       input->text.name);
    if (oc_is_archive(input))
        return oc_read_archive(input, format);

    const bool of_vertices = format == &oc_list_of_vertices;
    const bool is_parquet = input->format && input->format->read == oc_read_parquet;
    if (!of_vertices || !is_parquet)
        OC_TRY(choose_format(input, &format));
    /* What KONECT's first line says holds for the parts after it, but no other format's word does.
     */
    if (format->read != oc_read_edge_list || strcmp(reading->report->format, format->name) != 0) {
        reading->mirror = 0;
        reading->bipartite = false;
    }
    if (!of_vertices) {
        OC_TRY(check_options(input, format));
        reading->report->format = format->name;
        reading->unit = input->text.unit;
    }
    oc_feeds_begin(input);
    OC_TRY(of_vertices && is_parquet ? oc_read_parquet_vertices(input) : format->read(input));
    return oc_feeds_end(input);
}

void oc_close_input(struct oc_input *input)
{
    oc_text_close(&input->text);
    oc_stream_close(input->stream);
}

oc_status oc_read_stream(struct oc_reading *reading, struct oc_stream *stream, const char *path,
                         const struct oc_input_format *format)
{
    struct oc_input input = {reading, reading->feeds, reading->context->threads, .stream = stream};
    const uint64_t buffers = oc_input_bytes() + sizeof *reading->feeds;
    oc_status status = oc_open_input(&input, path, format, oc_excess(reading->memory, buffers));
    if (status == OC_OK)
        status = oc_parse_input(&input, format);
    if (status == OC_OK && !oc_is_archive(&input))
        oc_remark_on_names(reading, input.stream->name, &input.names);
    oc_close_input(&input);
    return status;
}

oc_status oc_read_file(struct oc_reading *reading, const char *path,
                       const struct oc_input_format *format)
{
    struct oc_stream *stream;
    OC_TRY(oc_stream_open(reading->context, path, &stream));
    return oc_read_stream(reading, stream, path, format);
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

/* Whether a folder has listed `path` beside the WebGraph BASE.graph, as BASE.offsets or the like.
 */
static bool goes_with(const char *path, const char *graph)
{
    return strncmp(path, graph, strlen(graph) - strlen("graph")) == 0 &&
           oc_is_one_of(oc_chars_of(path + strlen(graph) - strlen("graph")),
                        "graph properties offsets obl ef md5sums");
}

/* Reads the path at `*at`, if it is one of a graph's several files, after those from `*first` on.
 * Both then move past the graph's files. */
static oc_status read_with_others(struct oc_reading *reading, const char *const *paths,
                                  size_t count, const struct oc_input_format *format, size_t *first,
                                  size_t *at)
{
    const struct oc_input_format *webgraph;
    char beside[PATH_MAX];
    const size_t i = (*at)++;
    OC_TRY(find_format(reading->context, "webgraph", &webgraph));
    if ((!format || format == webgraph) && oc_find_webgraph(paths[i], beside)) {
        size_t before = i;
        while (before > *first && goes_with(paths[before - 1], beside))
            before--;
        OC_TRY(oc_read_parts(reading, paths + *first, before - *first, format));
        OC_TRY(oc_read_file(reading, beside, webgraph));
        while (*at < count && goes_with(paths[*at], beside))
            ++*at;
        *first = *at;
    } else if (find_vertex_file(paths[i], beside)) {
        OC_TRY(oc_read_parts(reading, paths + *first, *at - *first, format));
        if (!reading->options->vertices) {
            oc_notice(reading->context, "adding the vertices in %s", beside);
            OC_TRY(oc_read_file(reading, beside, &oc_list_of_vertices));
        }
        *at += *at < count && strcmp(paths[*at], beside) == 0; /* as a folder lists them */
        *first = *at;
    }
    return OC_OK;
}

static oc_status read_all(struct oc_reading *reading, const char *const *paths, size_t count)
{
    const oc_import_options *options = reading->options;
    const struct oc_input_format *format;
    OC_TRY(find_format(reading->context, options->format, &format));
    size_t first = 0; /* of the parts that are still to be read */
    for (size_t at = 0; at < count;)
        OC_TRY(read_with_others(reading, paths, count, format, &first, &at));
    OC_TRY(oc_read_parts(reading, paths + first, count - first, format));
    if (options->member && !reading->has_archive)
        return oc_fail(reading->context, OC_ERROR_ARGUMENT,
                       "--member is for a zip or tar archive, and no input is one");
    if (options->vertices)
        OC_TRY(oc_read_file(reading, options->vertices, &oc_list_of_vertices));
    return OC_OK;
}

oc_status oc_begin_reading(struct oc_reading *reading, struct oc_undecided *undecided)
{
    *undecided =
        (struct oc_undecided){.tape = oc_blank_tape(reading->context, OC_READER_TAPE_BYTES),
                              .totals.tallies = oc_blank_tallies()};
    reading->undecided = undecided;
    reading->unit = "row";
    return OC_ALLOCATE(reading->context, &reading->feeds, reading->context->threads);
}

oc_status oc_end_reading(struct oc_reading *reading, oc_status status)
{
    if (status == OC_OK)
        status = oc_conclude_tallies(reading);
    if (status == OC_OK)
        status = oc_feed_undecided(reading);
    oc_tape_close(&reading->undecided->tape);
    oc_free(reading->context, reading->feeds);
    return status;
}

oc_status oc_read_inputs(oc_context *context, const char *const *paths, size_t count,
                         const oc_import_options *options, uint64_t memory,
                         struct oc_builder *builder, struct oc_build_rules *rules,
                         oc_import_report *report)
{
    struct oc_undecided undecided;
    struct oc_reading reading = {context, options, builder, rules, report, .memory = memory};
    report->format = "edges";
    report->compression = NULL;
    report->header = false;
    OC_TRY(oc_begin_reading(&reading, &undecided));
    return oc_end_reading(&reading, read_all(&reading, paths, count));
}
