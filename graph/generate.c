/* Writes the graph of a SPEC, as a stored graph or as an edge list. */
#include <sys/stat.h>

#include "ingest/generator.h"
#include "ingest/import.h"
#include "output/sink.h"
#include "output/spell.h"

#define LONGEST_LINE 33 /* three numbers of 32 bits, each with a separator */
#define EDGES_PER_PIECE (OC_PIECE_BYTES / LONGEST_LINE / OC_DRAWN_EDGES * OC_DRAWN_EDGES)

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

static oc_status write_lines(struct listing *listing, struct oc_sink *sink)
{
    const char *header =
        listing->generator.max_weight ? "source,target,weight\n" : "source,target\n";
    if (listing->separator == ',')
        OC_TRY(oc_sink_write(sink, header, strlen(header)));
    const struct oc_phase_mark mark = oc_phase_begin(listing->context);
    OC_TRY(oc_sink_pieces(sink, oc_divide_up(listing->generator.edges, EDGES_PER_PIECE), fill_piece,
                          listing));
    oc_phase_end(listing->context, &mark, "generate", listing->generator.edges, "lines");
    return oc_sink_publish(sink);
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
    struct listing listing = {context, .separator = oc_has_extension(output, ".csv") ? ',' : '\t'};
    oc_import_options adopted;
    OC_TRY(oc_adopt_import_options(context, options, &adopted));
    OC_TRY(oc_generator_parse(context, spec, &adopted, &listing.generator));
    if (names_stored_graph(output))
        return oc_import(context, &spec, 1, output, options, report);

    struct oc_sink *sink;
    OC_TRY(oc_sink_open(context, output, &sink));
    const oc_status status = write_lines(&listing, sink);
    oc_sink_close(sink);
    OC_TRY(status);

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
