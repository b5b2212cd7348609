#include "tools/cli/spec.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* What each number of a SPEC is multiplied by. It also rises by at least 1. */
static const struct {
    const char *prefix;
    double factor;
} families[] = {{"kronecker:", 1}, {"uniform:", 1}, {"communities:", 1}, {"grid:", M_SQRT2},
                {"path:", 2},      {"star:", 2},    {"clique:", M_SQRT2}};

static double grown(const char *number, char **end, double factor)
{
    const double value = (double)strtoull(number, end, 10);
    return fmax(round(value * factor), value + 1);
}

bool oc_grow_spec(const char *graph, char larger[OC_SPEC_BYTES])
{
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        const char *prefix = families[i].prefix;
        if (strncmp(graph, prefix, strlen(prefix)) != 0)
            continue;
        char *rest;
        const double first = grown(graph + strlen(prefix), &rest, families[i].factor);
        if (*rest == 'x')
            snprintf(larger, OC_SPEC_BYTES, "%s%.0fx%.0f", prefix, first,
                     grown(rest + 1, &rest, families[i].factor));
        else
            snprintf(larger, OC_SPEC_BYTES, "%s%.0f", prefix, first);
        return true;
    }
    return false;
}
