#include <stdio.h>

#include "ingest/text/input.h"

void oc_add_tallies(struct oc_all_tallies *totals, const char *file, const struct oc_tallies *more)
{
    struct oc_tallies *all = &totals->tallies;
    for (size_t i = 0; i < OC_ODDITIES; i++) {
        const uint64_t count = all->odd[i].count + more->odd[i].count;
        const int order = strncmp(file, totals->files[i], sizeof totals->files[i] - 1);
        if (more->odd[i].count > 0 && (all->odd[i].count == 0 || order < 0 ||
                                       (order == 0 && more->odd[i].line < all->odd[i].line))) {
            all->odd[i] = more->odd[i];
            snprintf(totals->files[i], sizeof totals->files[i], "%s", file);
        }
        all->odd[i].count = count;
    }
    all->has_arcs |= more->has_arcs;
    all->has_edges |= more->has_edges;
    all->shares_a_name |= more->shares_a_name;
    for (size_t end = 0; end < 2; end++) {
        all->least[end] = oc_min(all->least[end], more->least[end]);
        all->most[end] = oc_max(all->most[end], more->most[end]);
    }
}

static void remark_on_oddities(const struct oc_reading *reading,
                               const struct oc_all_tallies *totals)
{
    static const struct {
        const char *thing, *fate;
    } words[] = {
        [OC_ODD_MISSING] = {"row", "skipped for a missing end"},
        [OC_ODD_DOUBTFUL] = {"id", "kept as a name, though it may mean a missing one; --missing "
                                   "skip drops such edges, and --missing keep hides this notice"},
        [OC_ODD_COMMENT] = {"line", "skipped as a comment, though it has the shape of a row; "
                                    "--no-comments reads such lines"},
        [OC_ODD_MARKED] = {"line", "read as an edge, though it starts as a comment does; "
                                   "--comments skips such lines"},
        [OC_ODD_LINE_BREAK] = {"row", "read across a line break within quotes"},
        [OC_ODD_LITERAL] = {"triple", "taken for no edge, since its object is a literal"},
    };
    for (size_t i = 0; i < OC_ODDITIES; i++) {
        const struct oc_tally *tally = &totals->tallies.odd[i];
        if (tally->count > 0)
            oc_notice(reading->context, "%s: %ju %s%s, such as \"%s\" on %s %ju, %s %s",
                      totals->files[i], (uintmax_t)tally->count, words[i].thing,
                      tally->count > 1 ? "s" : "", tally->first.text, reading->unit,
                      (uintmax_t)tally->line, tally->count > 1 ? "were each" : "was",
                      words[i].fate);
    }
}

oc_status oc_conclude_tallies(struct oc_reading *reading)
{
    const struct oc_all_tallies *totals = &reading->undecided->totals;
    const struct oc_tallies *all = &totals->tallies;
    const struct oc_tally *doubtful = &all->odd[OC_ODD_DOUBTFUL];
    if (doubtful->count > 0 && !reading->named)
        return oc_fail(reading->context, OC_ERROR_INPUT,
                       "%s, line %ju: \"%s\" among numbers is a missing end; " OC_MISSING_REMEDY
                       ", and --missing keep takes it for a name",
                       totals->files[OC_ODD_DOUBTFUL], (uintmax_t)doubtful->line,
                       doubtful->first.text);
    remark_on_oddities(reading, totals);
    reading->report->missing += all->odd[OC_ODD_MISSING].count;

    if (all->shares_a_name || (all->least[0] <= all->most[1] && all->least[1] <= all->most[0]))
        oc_notice(reading->context,
                  "the headings name two kinds of thing, and their ids overlap, so an id that "
                  "both have is one vertex; --bipartite keeps them apart");
    if (all->has_edges && reading->options->directed == OC_CHOICE_AUTO)
        reading->rules->directed =
            all->has_arcs || (reading->has_direction && reading->rules->directed);
    return OC_OK;
}
