#include "ingest/text/input.h"

#include <math.h>

oc_status oc_declare_direction(struct oc_input *input, bool directed)
{
    struct oc_reading *reading = input->reading;
    const oc_choice wanted = reading->options->directed;
    reading->mirror = wanted == OC_CHOICE_YES && !directed;
    if (wanted != OC_CHOICE_AUTO)
        return OC_OK;
    if (reading->has_direction && reading->rules->directed != directed)
        return oc_fail(reading->context, OC_ERROR_INPUT,
                       "%s is %sdirected, unlike the inputs before it; choose --directed or "
                       "--undirected",
                       input->text.name, directed ? "" : "un");
    reading->has_direction = true;
    reading->rules->directed = directed;
    return OC_OK;
}

oc_status oc_declare_weights(struct oc_input *input, bool weighted)
{
    struct oc_reading *reading = input->reading;
    input->weighted = weighted && !reading->options->no_weights;
    if (reading->has_weighting && reading->rules->weighted != input->weighted)
        return oc_fail(reading->context, OC_ERROR_INPUT,
                       "%s has %sweights, unlike the inputs before it; --no-weights ignores them",
                       input->text.name, weighted ? "" : "no ");
    reading->has_weighting = true;
    reading->rules->weighted = input->weighted;
    return OC_OK;
}

oc_status oc_declare_layout(struct oc_input *input, const struct oc_row_layout *layout)
{
    struct oc_reading *reading = input->reading;
    const struct oc_row_layout *earlier = &reading->layout;
    if (reading->has_layout && earlier->of_vertices != layout->of_vertices)
        return oc_fail(reading->context, OC_ERROR_INPUT,
                       "%s is a table of %s, and an input before it one of %s; name the edges "
                       "alone, and add the vertices with --vertices",
                       input->text.name, layout->of_vertices ? "vertices" : "edges",
                       layout->of_vertices ? "edges" : "vertices");
    if (reading->has_layout && !earlier->spaces.prefixes[0][0] != !layout->spaces.prefixes[0][0])
        return oc_fail(reading->context, OC_ERROR_INPUT,
                       "%s and the inputs before it disagree on whether the ends have ids of their "
                       "own; --bipartite names every id by its space",
                       input->text.name);
    reading->has_layout = true;
    reading->layout = *layout;
    input->spaces = layout->spaces;
    input->two_kinds = layout->two_kinds && !oc_has_spaces(input);
    return OC_OK;
}

oc_status oc_parse_weight(struct oc_input *input, uint64_t line, struct oc_chars token,
                          double *weight, char *point)
{
    const char *remedy = "--no-weights ignores all weights";
    if (token.at == token.end)
        return oc_bad_line(&input->text, line, "the weight is missing; %s", remedy);
    if (!oc_parse_real(token, weight, point) || !isfinite(*weight))
        return oc_bad_line(&input->text, line, "the weight \"%s\" is not a finite number; %s",
                           OC_SHOWN(token), remedy);
    return OC_OK;
}

oc_status oc_refuse_inexact_id(struct oc_input *input, uint64_t line, struct oc_chars id)
{
    return oc_bad_line(&input->text, line,
                       "the id %s is a float that has lost digits, so that ids may have merged; "
                       "keep the column as integers or text, and save the original again",
                       OC_SHOWN(id));
}

oc_status oc_parse_vertex(struct oc_input *input, uint64_t line, struct oc_chars token,
                          uint64_t first, uint64_t count, uint64_t *vertex)
{
    if (token.at == token.end)
        return oc_bad_line(&input->text, line, "a vertex is missing");
    if (oc_scan_digits(token.at, vertex) != token.end &&
        oc_parse_id(token, vertex) != OC_SPELLED_AS_REAL)
        return oc_bad_line(&input->text, line, "\"%s\" is not the number of a vertex",
                           OC_SHOWN(token));
    if (*vertex - first >= count)
        return oc_bad_line(&input->text, line,
                           "%ju is out of range: the size line allows %ju, numbered from %ju",
                           (uintmax_t)*vertex, (uintmax_t)count, (uintmax_t)first);
    return OC_OK;
}

oc_status oc_check_vertex_count(struct oc_input *input, uint64_t line, uint64_t count)
{
    if (count <= OC_MAX_VERTICES)
        return OC_OK;
    return oc_bad_line(&input->text, line, "the size line claims %ju vertices; the limit is %ju",
                       (uintmax_t)count, (uintmax_t)OC_MAX_VERTICES);
}

oc_status oc_check_promise(struct oc_input *input, uint64_t line, const char *things,
                           uint64_t promised, uint64_t found)
{
    if (found == promised)
        return OC_OK;
    return oc_bad_line(&input->text, line, "the size line calls for %ju %s, but the file has %ju%s",
                       (uintmax_t)promised, things, (uintmax_t)found,
                       found < promised ? "; is it cut short?" : "");
}
