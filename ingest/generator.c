#include "ingest/generator.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#define DEFAULT_DEGREE 16
#define DEFAULT_MIXING 0.3
#define LARGEST_SCALE 31

/* Keeps apart the uses of one seed. */
enum stream {
    EDGES,
    WEIGHTS,
    SCRAMBLING
};

static uint64_t stream_for(const struct oc_generator *generator, enum stream stream)
{
    return oc_random(generator->seed, stream);
}

/* The next of the random words that follow from `*state`. */
static inline uint64_t next_word(uint64_t *state)
{
    return oc_hash(*state += 0x9e3779b97f4a7c15ULL);
}

/* ---- Kronecker graphs ----
 *
 * An edge picks a quadrant of the adjacency matrix at each level, with the odds of the Graph500
 * benchmark. Walker's alias method settles several levels with one look-up (Hübschle-Schneider and
 * Sanders, "Linear work generation of R-MAT graphs", 2020). An outcome is the source's bits above
 * the target's; an alias entry is a threshold above the outcome that replaces a draw over it.
 */

#define OUTCOME_BITS (2 * OC_KRONECKER_LEVELS)
#define OUTCOME_MASK (OC_KRONECKER_OUTCOMES - 1U)

static double odds_of(uint32_t outcome)
{
    static const double quadrants[2][2] = {{0.57, 0.19}, {0.19, 0.05}};
    double odds = 1;
    for (unsigned level = 0; level < OC_KRONECKER_LEVELS; level++)
        odds *= quadrants[outcome >> (OC_KRONECKER_LEVELS + level) & 1][outcome >> level & 1];
    return odds;
}

/* Shares are whole numbers, so that the table is the same on every machine. */
static void make_aliases(uint32_t *aliases)
{
    const uint32_t fair = 1U << (32 - OUTCOME_BITS);
    uint32_t shares[OC_KRONECKER_OUTCOMES];
    uint16_t poor[OC_KRONECKER_OUTCOMES], rich[OC_KRONECKER_OUTCOMES] = {0};
    size_t poor_count = 0, rich_count = 0;
    for (uint32_t outcome = 0; outcome < OC_KRONECKER_OUTCOMES; outcome++) {
        shares[outcome] = (uint32_t)(odds_of(outcome) * 0x1p32);
        aliases[outcome] = outcome;
        if (shares[outcome] < fair)
            poor[poor_count++] = (uint16_t)outcome;
        else
            rich[rich_count++] = (uint16_t)outcome;
    }
    while (poor_count > 0 && rich_count > 0) {
        const uint16_t taker = rich[rich_count - 1], giver = poor[--poor_count];
        aliases[giver] = shares[giver] << OUTCOME_BITS | taker;
        shares[taker] -= fair - shares[giver];
        if (shares[taker] < fair)
            poor[poor_count++] = rich[--rich_count];
    }
}

/* Appends a draw's bits to a source in the high half of `ends` and a target in the low half. */
static inline uint64_t descend(const uint32_t *aliases, uint64_t ends, uint32_t draw)
{
    const uint32_t entry = aliases[draw & OUTCOME_MASK];
    const uint32_t outcome = ((draw | OUTCOME_MASK) < entry ? draw : entry) & OUTCOME_MASK;
    const uint64_t kept = ends & (0x100000001ULL * (UINT32_MAX >> OC_KRONECKER_LEVELS));
    return kept << OC_KRONECKER_LEVELS | (uint64_t)(outcome >> OC_KRONECKER_LEVELS) << 32 |
           outcome % (1U << OC_KRONECKER_LEVELS);
}

/* A permutation of the ids, so that an id says nothing of its degree. */
static inline uint64_t scramble(uint64_t id, unsigned scale, uint64_t key)
{
    const uint64_t mask = ((uint64_t)1 << scale) - 1;
    const unsigned half = (scale + 1) / 2;
    id = (id + key) * 0x9e3779b1 & mask;
    id = ((id ^ id >> half) + (key >> 32)) * 0x85ebca6b & mask;
    return id ^ id >> half;
}

/* The multipliers are the inverses of those above. */
static uint64_t unscramble(uint64_t id, unsigned scale, uint64_t key)
{
    const uint64_t mask = ((uint64_t)1 << scale) - 1;
    const unsigned half = (scale + 1) / 2;
    id = ((id ^ id >> half) * 0xa5cb9243 - (key >> 32)) & mask;
    return ((id ^ id >> half) * 0x0e8b2f51 - key) & mask;
}

static void draw_kronecker(const struct oc_generator *generator, uint64_t first,
                           struct oc_drawn_edges *edges)
{
    const uint64_t seed = stream_for(generator, EDGES), key = stream_for(generator, SCRAMBLING);
    const uint64_t mask = generator->vertices - 1;
    const unsigned scale = generator->scale;
    for (size_t i = 0; i < edges->count; i++) {
        uint64_t state = oc_hash(seed + first + i), ends = 0;
        do {
            for (unsigned levels = 0; levels < scale; levels += OUTCOME_BITS) {
                const uint64_t word = next_word(&state);
                ends = descend(generator->aliases, ends, (uint32_t)word);
                ends = descend(generator->aliases, ends, (uint32_t)(word >> 32));
            }
        } while (((ends >> 32 ^ ends) & mask) == 0);
        edges->sources[i] = scramble(ends >> 32 & mask, scale, key);
        edges->targets[i] = scramble(ends & mask, scale, key);
    }
}

/* ---- The others ---- */

static void draw_communities(const struct oc_generator *generator, uint64_t first,
                             struct oc_drawn_edges *edges)
{
    const uint64_t seed = stream_for(generator, EDGES), key = stream_for(generator, SCRAMBLING);
    for (size_t i = 0; i < edges->count; i++) {
        uint32_t ends[2];
        oc_draw_planted_edge(&generator->communities, oc_random(seed, first + i), ends);
        edges->sources[i] = scramble(ends[0], generator->scale, key);
        edges->targets[i] = scramble(ends[1], generator->scale, key);
    }
}

uint32_t oc_planted_community(const struct oc_generator *generator, uint64_t id)
{
    const uint64_t place = unscramble(id, generator->scale, stream_for(generator, SCRAMBLING));
    return oc_community_at(&generator->communities, (uint32_t)place);
}

static void draw_uniform(const struct oc_generator *generator, uint64_t first,
                         struct oc_drawn_edges *edges)
{
    const uint64_t seed = stream_for(generator, EDGES), mask = generator->vertices - 1;
    for (size_t i = 0; i < edges->count; i++) {
        uint64_t state = oc_hash(seed + first + i);
        do {
            const uint64_t word = next_word(&state);
            edges->sources[i] = word >> 32 & mask;
            edges->targets[i] = word & mask;
        } while (edges->sources[i] == edges->targets[i]);
    }
}

/* Vertices are numbered row by row. First come the edges to the right, then those downward. */
static void draw_grid(const struct oc_generator *generator, uint64_t first,
                      struct oc_drawn_edges *edges)
{
    const uint64_t width = generator->width, across = generator->vertices / width * (width - 1);
    for (size_t i = 0; i < edges->count; i++) {
        const uint64_t edge = first + i;
        edges->sources[i] = edge < across ? edge + edge / (width - 1) : edge - across;
        edges->targets[i] = edges->sources[i] + (edge < across ? 1 : width);
    }
}

static void draw_path(const struct oc_generator *generator, uint64_t first,
                      struct oc_drawn_edges *edges)
{
    (void)generator;
    for (size_t i = 0; i < edges->count; i++) {
        edges->sources[i] = first + i;
        edges->targets[i] = first + i + 1;
    }
}

static void draw_star(const struct oc_generator *generator, uint64_t first,
                      struct oc_drawn_edges *edges)
{
    draw_path(generator, first, edges);
    memset(edges->sources, 0, edges->count * sizeof *edges->sources);
}

static uint64_t pairs_among(uint64_t vertices)
{
    return vertices * (vertices - 1) / 2;
}

/* Each vertex in turn is joined to all before it. */
static void draw_clique(const struct oc_generator *generator, uint64_t first,
                        struct oc_drawn_edges *edges)
{
    (void)generator;
    uint64_t target = oc_max(oc_excess((uint64_t)sqrt(2 * (double)first), 1), 1);
    while (pairs_among(target + 1) <= first)
        target++;
    uint64_t source = first - pairs_among(target);
    for (size_t i = 0; i < edges->count; i++) {
        edges->sources[i] = source;
        edges->targets[i] = target;
        if (++source == target) {
            source = 0;
            target++;
        }
    }
}

void oc_generator_draw(const struct oc_generator *generator, uint64_t first,
                       struct oc_drawn_edges *edges)
{
    const uint64_t seed = stream_for(generator, WEIGHTS);
    edges->count = oc_min(generator->edges - first, OC_DRAWN_EDGES);
    generator->draw(generator, first, edges);
    for (size_t i = 0; generator->max_weight && i < edges->count; i++) {
        const uint64_t fraction = oc_random(seed, first + i) >> 32;
        edges->weights[i] = (uint32_t)(fraction * generator->max_weight >> 32) + 1.0;
    }
}

/* ---- SPECs ---- */

enum measure {
    SCALE,
    SIDES,
    VERTICES
};

static const struct family {
    const char *prefix;
    enum measure measure;
    void (*draw)(const struct oc_generator *generator, uint64_t first,
                 struct oc_drawn_edges *edges);
} families[] = {
    {"kronecker:", SCALE, draw_kronecker},
    {"uniform:", SCALE, draw_uniform},
    {"communities:", SCALE, draw_communities},
    {"grid:", SIDES, draw_grid},
    {"path:", VERTICES, draw_path},
    {"star:", VERTICES, draw_star},
    {"clique:", VERTICES, draw_clique},
};

static const struct family *family_of(const char *text)
{
    for (size_t i = 0; i < OC_LENGTH(families); i++)
        if (strncmp(text, families[i].prefix, strlen(families[i].prefix)) == 0)
            return &families[i];
    return NULL;
}

bool oc_is_spec(const char *text)
{
    return text && family_of(text);
}

/* Reads digits, at most `most`, that are followed by `after`. */
static bool read_number(const char **text, char after, uint64_t most, uint64_t *number)
{
    char *end;
    if (!isdigit((unsigned char)**text))
        return false;
    *number = strtoull(*text, &end, 10);
    *text = end + 1;
    return *end == after && *number <= most;
}

static bool read_size(const struct family *family, const char *text, uint64_t degree,
                      struct oc_generator *generator)
{
    uint64_t number;
    if (family->measure == SIDES && !read_number(&text, 'x', OC_MAX_VERTICES, &generator->width))
        return false;
    if (!read_number(&text, '\0', family->measure == SCALE ? LARGEST_SCALE : OC_MAX_VERTICES,
                     &number))
        return false;

    switch (family->measure) {
    case SCALE:
        generator->scale = (unsigned)number;
        generator->vertices = (uint64_t)1 << number;
        generator->edges = number > 0 ? generator->vertices * degree : 0;
        break;
    case SIDES:
        generator->vertices = generator->width * number;
        generator->edges = oc_excess(2 * generator->vertices, generator->width + number);
        break;
    case VERTICES:
        generator->vertices = number;
        generator->edges = family->draw == draw_clique ? pairs_among(number) : oc_excess(number, 1);
        break;
    }
    return generator->vertices <= OC_MAX_VERTICES;
}

oc_status oc_generator_parse(oc_context *context, const char *spec,
                             const oc_import_options *options, struct oc_generator *generator)
{
    static const char *const wanted[] = {
        [SCALE] = "SCALE, from 0 to 31",
        [SIDES] = "WxH, with fewer than 2^32 - 1 vertices in all",
        [VERTICES] = "N, with fewer than 2^32 - 1 vertices",
    };
    const struct family *family = family_of(spec);
    if (!family)
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "%s is not a SPEC; write kronecker:SCALE, uniform:SCALE, "
                       "communities:SCALE, grid:WxH, path:N, star:N or clique:N",
                       spec);
    *generator = (struct oc_generator){.max_weight = options->no_weights ? 0 : options->max_weight,
                                       .draw = family->draw,
                                       .seed = options->seed};
    const uint64_t degree = options->degree ? options->degree : DEFAULT_DEGREE;
    if (!read_size(family, spec + strlen(family->prefix), degree, generator))
        return oc_fail(context, OC_ERROR_ARGUMENT, "%s is not a valid SPEC; write %s%s", spec,
                       family->prefix, wanted[family->measure]);
    if (options->has_mixing && family->draw != draw_communities)
        return oc_fail(context, OC_ERROR_ARGUMENT, "--mixing is for communities:SCALE, not %s",
                       spec);
    if (options->has_mixing && !(options->mixing >= 0 && options->mixing <= 1))
        return oc_fail(context, OC_ERROR_ARGUMENT, "--mixing is a share from 0 to 1, not %g",
                       options->mixing);
    if (family->draw == draw_kronecker)
        make_aliases(generator->aliases);
    if (family->draw == draw_communities)
        oc_plan_communities(&generator->communities, (uint32_t)generator->vertices, degree,
                            options->has_mixing ? options->mixing : DEFAULT_MIXING);
    return OC_OK;
}
