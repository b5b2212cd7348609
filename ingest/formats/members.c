#include "ingest/formats/members.h"

#include <stdio.h>

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static const char *without_dot(const char *path)
{
    return strncmp(path, "./", 2) == 0 ? path + 2 : path;
}

static struct oc_chars ending_of(const char *path)
{
    const char *base = base_name(path), *end = base + oc_length_without_compression(base);
    const char *dot = memrchr(base, '.', (size_t)(end - base));
    return (struct oc_chars){dot ? dot + 1 : end, end};
}

/* What comes with a graph, and is none. */
static bool is_paperwork(const char *path)
{
    const char *base = base_name(path);
    const struct oc_chars first = {base, base + strcspn(base, ".-_")};
    return *base == '.' || *base == '_' || strstr(path, "__MACOSX/") ||
           oc_is_one_of(first, "readme license licence copying citation changelog") ||
           oc_is_one_of(ending_of(path), "md html htm pdf png jpg bib crc md5 sha256 properties");
}

/* KONECT's out.NAME, SuiteSparse's NAME/NAME.mtx, and Graphalytics' NAME.e. */
static bool is_main(const char *path)
{
    const char *base = base_name(path);
    const size_t stem = oc_excess(strlen(base), strlen(".mtx"));
    return strncmp(base, "out.", 4) == 0 || oc_is_one_of(ending_of(path), "e") ||
           (oc_is_one_of(ending_of(path), "mtx") && (size_t)(base - path) > stem &&
            strncmp(base - 1 - stem, base, stem) == 0);
}

/* Spark, Hive, DuckDB and PyArrow name the parts of a table so, and `split` nearly so. */
static bool is_part(const char *path)
{
    const char *base = base_name(path);
    const size_t letters = strcspn(base, "0123456789");
    const char *equals = strchr(path, '=');
    return (equals && equals < base) ||
           (base[letters] && (memmem(base, letters, "part", 4) || strncmp(base, "data_", 5) == 0));
}

static bool share_a_table(const char *a, const char *b)
{
    const char *equals = strchr(a, '=');
    const size_t folder = (size_t)((equals ? equals : base_name(a)) - a);
    const size_t letters = strcspn(base_name(a), "0123456789");
    return is_part(a) && is_part(b) && strncmp(a, b, folder) == 0 &&
           (equals ||
            (base_name(b) == b + folder && strncmp(a + folder, b + folder, letters) == 0));
}

static bool is_within(const char *path, const char *folder)
{
    const size_t length = strlen(folder);
    return length > 0 && strncmp(path, folder, length) == 0 &&
           (path[length] == '/' || folder[length - 1] == '/') && !is_paperwork(path);
}

static bool is_exactly_wanted(const struct oc_members *members, const char *name)
{
    const char *wanted = without_dot(members->wanted);
    return strcmp(name, wanted) == 0 || is_within(name, wanted);
}

void oc_note_member(struct oc_members *members, const char *name)
{
    name = without_dot(name);
    if (members->wanted) {
        members->exact += is_exactly_wanted(members, name);
        members->named += strcmp(base_name(name), members->wanted) == 0;
    }
    if (strcmp(name, "[Content_Types].xml") == 0 || strcmp(name, "content.xml") == 0)
        members->foreign = "a workbook, of Excel or the like; save the edges as CSV";
    if (oc_is_one_of(ending_of(name), "offsets"))
        members->foreign = "an archive of a WebGraph; unpack it";
    if (is_paperwork(name))
        return;
    if (members->candidates++ == 0)
        snprintf(members->first, sizeof members->first, "%s", name);
    members->unlike |= !share_a_table(members->first, name);
    if (is_main(name) && members->mains++ == 0)
        snprintf(members->main, sizeof members->main, "%s", name);
    const size_t length = strlen(members->list);
    snprintf(members->list + length, sizeof members->list - length, "%s%s", length ? ", " : "",
             name);
}

oc_status oc_choose_members(oc_context *context, const struct oc_members *members)
{
    if (members->wanted && members->exact == 0 && members->named != 1)
        return oc_fail(context, OC_ERROR_INPUT, "%s has %s member named %s; it has: %s",
                       members->archive, members->named ? "more than one" : "no", members->wanted,
                       members->list);
    if (members->wanted)
        return OC_OK;
    if (members->foreign)
        return oc_fail(context, OC_ERROR_INPUT, "%s is %s", members->archive, members->foreign);
    if (members->candidates == 0)
        return oc_fail(context, OC_ERROR_INPUT, "the archive %s holds no graph", members->archive);
    if (members->candidates == 1 || members->mains == 1 || !members->unlike)
        return OC_OK;
    return oc_fail(context, OC_ERROR_INPUT, "%s holds %ju files; choose one with --member: %s",
                   members->archive, (uintmax_t)members->candidates, members->list);
}

/* Whether the name is that of `edges`, with .v for its .e. */
static bool lists_vertices_of(const char *name, const char *edges)
{
    const struct oc_chars ending = ending_of(edges);
    const size_t stem = (size_t)(ending.at - edges);
    return oc_is_one_of(ending, "e") && strncmp(name, edges, stem) == 0 && name[stem] == 'v' &&
           strcmp(name + stem + 1, ending.end) == 0;
}

enum oc_member_use oc_use_of_member(const struct oc_members *members, const char *name)
{
    name = without_dot(name);
    const char *compared = members->wanted && members->exact == 0 ? base_name(name) : name;
    const char *sole = members->wanted       ? without_dot(members->wanted)
                       : members->mains == 1 ? members->main
                                             : NULL;
    if (sole && lists_vertices_of(compared, sole))
        return OC_MEMBER_OF_VERTICES;
    const bool used =
        sole ? strcmp(compared, sole) == 0 || is_within(name, sole) : !is_paperwork(name);
    return used ? OC_MEMBER_OF_EDGES : OC_MEMBER_UNUSED;
}
