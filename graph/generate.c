/* Writes the graph of a SPEC, as a stored graph or as an edge list, and its communities. */
#include <sys/stat.h>

#include "ingest/generator.h"
#include "ingest/import.h"
#include "output/sink.h"
#include "output/spell.h"

#define LONGEST_LINE 33 /* three numbers of 32 bits, each with a separator */
#define EDGES_PER_PIECE (OC_PIECE_BYTES / LONGEST_LINE / OC_DRAWN_EDGES * OC_DRAWN_EDGES)
#define VERTICES_PER_PIECE (OC_PIECE_BYTES / LONGEST_LINE)

struct listing {
    oc_context *context;
    struct oc_generator generator;
    char separator;
};

static oc_status fill_piece(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct listing *listing = state;
    const struct oc_generator *generator = &listing->generator;
    const uint64_t end = oc_min((number + 1) * EDGES_PER_PIECE, generator->edges);
    struct oc_drawn_edges edges;
    for (uint64_t first = number * EDGES_PER_PIECE; first < end; first += OC_DRAWN_EDGES) {
        oc_generator_draw(generator, first, &edges);
        OC_TRY(oc_piece_room(piece, edges.count * LONGEST_LINE + OC_NUMBER_ROOM));
        char *next = piece->next;
        for (size_t i = 0; i < edges.count; i++) {
            next = oc_spell_whole(next, edges.sources[i]);
            *next++ = listing->separator;
            next = oc_spell_whole(next, edges.targets[i]);
            if (generator->max_weight) {
                *next++ = listing->separator;
                next = oc_spell_whole(next, (uint64_t)edges.weights[i]);
            }
            *next++ = '\n';
        }
        piece->next = next;
    }
    return oc_progress(listing->context, "drawing edges", end, generator->edges);
}

static oc_status fill_piece_of_truth(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct listing *listing = state;
    const uint64_t vertices = listing->generator.vertices;
    const uint64_t end = oc_min((number + 1) * VERTICES_PER_PIECE, vertices);
    for (uint64_t id = number * VERTICES_PER_PIECE; id < end; id++) {
        OC_TRY(oc_piece_room(piece, LONGEST_LINE + OC_NUMBER_ROOM));
        piece->next = oc_spell_whole(piece->next, id);
        *piece->next++ = listing->separator;
        piece->next = oc_spell_whole(piece->next, oc_planted_community(&listing->generator, id));
        *piece->next++ = '\n';
    }
    return oc_progress(listing->context, "listing communities", end, vertices);
}

struct lines {
    const char *header; /* for CSV */
    uint64_t count, per_piece;
    oc_status (*fill)(void *state, uint64_t number, struct oc_piece *piece);
};

static oc_status fill_sink(struct listing *listing, const struct lines *lines, struct oc_sink *sink)
{
    if (listing->separator == ',')
        OC_TRY(oc_sink_write(sink, lines->header, strlen(lines->header)));
    const struct oc_phase_mark mark = oc_phase_begin(listing->context);
    OC_TRY(
        oc_sink_pieces(sink, oc_divide_up(lines->count, lines->per_piece), lines->fill, listing));
    oc_phase_end(listing->context, &mark, "generate", lines->count, "lines");
    return oc_sink_publish(sink);
}

static oc_status write_lines(struct listing *listing, const struct lines *lines, const char *output)
{
    struct oc_sink *sink;
    listing->separator = oc_has_extension(output, ".csv") ? ',' : '\t';
    OC_TRY(oc_sink_open(listing->context, output, lines->count, &sink));
    const oc_status status = fill_sink(listing, lines, sink);
    oc_sink_close(sink);
    return status;
}

static bool names_stored_graph(const char *output)
{
    const char *extension = output ? strrchr(output, '.') : NULL;
    return extension && strcmp(extension, ".ocg") == 0;
}

oc_status oc_generate(oc_context *context, const char *spec, const char *output,
                      const oc_import_options *options, oc_import_report *report)
{
    const double started = oc_now();
    struct listing listing = {.context = context};
    oc_import_options adopted;
    OC_TRY(oc_adopt_import_options(context, options, &adopted));
    OC_TRY(oc_generator_parse(context, spec, &adopted, &listing.generator));
    if (names_stored_graph(output))
        return oc_import(context, &spec, 1, output, options, report);

    const struct lines lines = {listing.generator.max_weight ? "source,target,weight\n"
                                                             : "source,target\n",
                                listing.generator.edges, EDGES_PER_PIECE, fill_piece};
    OC_TRY(write_lines(&listing, &lines, output));

    struct stat written;
    const bool in_file = output && strcmp(output, "-") != 0 && stat(output, &written) == 0;
    const oc_import_report made = {.format = "generated",
                                   .directed = adopted.directed == OC_CHOICE_YES,
                                   .weighted = listing.generator.max_weight > 0,
                                   .vertices = listing.generator.vertices,
                                   .edges = listing.generator.edges,
                                   .bytes = in_file ? (uint64_t)written.st_size : 0,
                                   .seconds = oc_now() - started};
    oc_deliver_report(&made, report);
    return OC_OK;
}

oc_status oc_generate_truth(oc_context *context, const char *spec, const char *output,
                            const oc_import_options *options)
{
    struct listing listing = {.context = context};
    oc_import_options adopted;
    OC_TRY(oc_adopt_import_options(context, options, &adopted));
    OC_TRY(oc_generator_parse(context, spec, &adopted, &listing.generator));
    if (listing.generator.communities.count == 0)
        return oc_fail(context, OC_ERROR_ARGUMENT, "--truth is for communities:SCALE, not %s",
                       spec);
    const struct lines lines = {"id,community\n", listing.generator.vertices, VERTICES_PER_PIECE,
                                fill_piece_of_truth};
    return write_lines(&listing, &lines, output);
}
