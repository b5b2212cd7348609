#include <stdio.h>
#include <unistd.h>

#include "ingest/formats/webgraph.h"

#define LONGEST_FILE (32 * OC_KIB)
#define WIDEST_WINDOW 1024

static bool with_ending(const char *path, size_t length, const char *ending, char name[PATH_MAX])
{
    return snprintf(name, PATH_MAX, "%.*s%s", (int)length, path, ending) < PATH_MAX;
}

static size_t length_without(const char *path, const char *ending)
{
    const size_t length = strlen(path), base = oc_excess(length, strlen(ending));
    return strcmp(path + base, ending) == 0 ? base : length;
}

/* Graphalytics has files of properties too, which name no class. */
bool oc_find_webgraph(const char *path, char graph[PATH_MAX])
{
    const size_t base = oc_min(length_without(path, ".graph"), length_without(path, ".properties"));
    char text[LONGEST_FILE];
    if ((!path[base] && access(path, F_OK) == 0) || !with_ending(path, base, ".properties", graph))
        return false;
    FILE *file = fopen(graph, "re");
    if (!file)
        return false;
    const size_t size = fread(text, 1, sizeof text, file);
    fclose(file);
    return (memmem(text, size, "graphclass", 10) || memmem(text, size, "windowsize", 10)) &&
           with_ending(path, base, ".graph", graph);
}

static struct oc_chars property(struct oc_chars lines, const char *key)
{
    while (lines.at < lines.end) {
        const struct oc_chars line = oc_next_line(&lines);
        const char *equals = memchr(line.at, '=', oc_length(line));
        if (equals && oc_is_one_of(oc_trim((struct oc_chars){line.at, equals}), key))
            return oc_trim((struct oc_chars){equals + 1, line.end});
    }
    return lines;
}

/* Such as "RESIDUALS_GAMMA". */
static bool adopt_flag(struct oc_chars flag, struct oc_webgraph_properties *properties)
{
    static const char *const fields[] = {"outdegrees", "references", "block_count", "blocks",
                                         "intervals",  "residuals",  "offsets"};
    static const char *const codes[] = {"gamma", "delta", "unary", "zeta"};
    const char *bar = memrchr(flag.at, '_', oc_length(flag));
    for (size_t field = 0; bar && field < OC_LENGTH(fields); field++) {
        for (size_t code = 0; code < OC_LENGTH(codes); code++) {
            if (!oc_is_one_of((struct oc_chars){flag.at, bar}, fields[field]) ||
                !oc_is_one_of((struct oc_chars){bar + 1, flag.end}, codes[code]))
                continue;
            if (field < OC_WEBGRAPH_FIELDS)
                properties->codes[field] = (enum oc_webgraph_code)code;
            return true;
        }
    }
    return flag.at == flag.end;
}

static oc_status parse(oc_context *context, const char *name, struct oc_chars text,
                       struct oc_webgraph_properties *properties)
{
    const struct {
        const char *key;
        uint64_t *value, least, most;
        bool optional;
    } numbers[] = {{"nodes", &properties->nodes, 0, OC_MAX_VERTICES, false},
                   {"arcs", &properties->arcs, 0, OC_MOST_DECLARED_ROWS, false},
                   {"windowsize", &properties->window, 0, WIDEST_WINDOW, false},
                   {"minintervallength", &properties->shortest_interval, 0, UINT32_MAX, false},
                   {"zetak", &properties->zeta, 1, 16, true}};
    const struct oc_chars class = property(text, "graphclass");
    if (oc_length(class) > 0 && !memmem(class.at, oc_length(class), "BVGraph", 7))
        return oc_fail(context, OC_ERROR_INPUT, "%s describes a %s, and only a BVGraph can be read",
                       name, OC_SHOWN(class));
    for (size_t i = 0; i < OC_LENGTH(numbers); i++) {
        const struct oc_chars given = property(text, numbers[i].key);
        if ((!numbers[i].optional || oc_length(given) > 0) &&
            (!oc_parse_count(given, numbers[i].value) || *numbers[i].value < numbers[i].least ||
             *numbers[i].value > numbers[i].most))
            return oc_fail(context, OC_ERROR_INPUT, "%s must give %s, from %ju to %ju", name,
                           numbers[i].key, (uintmax_t)numbers[i].least, (uintmax_t)numbers[i].most);
    }
    properties->little_endian = oc_is_one_of(property(text, "endianness"), "little");
    struct oc_chars flags = property(text, "compressionflags");
    for (struct oc_text_cell flag; oc_next_cell(&flags, '|', &flag);)
        if (!adopt_flag(flag.text, properties))
            return oc_fail(context, OC_ERROR_INPUT,
                           "%s has the code %s; only gamma, delta, zeta and unary can be read",
                           name, OC_SHOWN(flag.text));
    return OC_OK;
}

oc_status oc_read_webgraph_properties(oc_context *context, const char *graph,
                                      struct oc_webgraph_properties *properties)
{
    char name[PATH_MAX], text[LONGEST_FILE];
    struct oc_file file;
    size_t size;
    *properties = (struct oc_webgraph_properties){
        .zeta = 3,
        .codes = {[OC_FIELD_REFERENCES] = OC_CODE_UNARY, [OC_FIELD_RESIDUALS] = OC_CODE_ZETA}};
    if (!with_ending(graph, length_without(graph, ".graph"), ".properties", name) ||
        access(name, F_OK) != 0)
        return oc_fail(context, OC_ERROR_INPUT, "a WebGraph needs %s beside %s", name, graph);
    OC_TRY(oc_file_open(context, name, 0, &file));
    const oc_status status = oc_file_read_on(&file, text, sizeof text, &size);
    oc_file_close(&file);
    OC_TRY(status);
    if (size == sizeof text)
        return oc_fail(context, OC_ERROR_INPUT, "%s is longer than the limit of 32 KiB", name);
    return parse(context, name, (struct oc_chars){text, text + size}, properties);
}
