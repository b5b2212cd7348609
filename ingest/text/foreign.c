/* Files that are not in a format that we read. Some would pass for an edge list of names, so they
 * are recognized, and refused for what they are. */
#include "ingest/text/foreign.h"

#include "ingest/text/exact.h"
#include "storage/format.h"

#define AS_CSV "save the edges as CSV"

struct signature {
    const char *bytes, *what, *remedy;
};

static const struct signature *find_signature(const struct signature *known, size_t count,
                                              struct oc_chars start)
{
    for (; count > 0; count--, known++)
        if (oc_length(start) >= strlen(known->bytes) &&
            memcmp(start.at, known->bytes, strlen(known->bytes)) == 0)
            return known;
    return NULL;
}

oc_status oc_refuse_foreign_bytes(struct oc_stream *stream)
{
    static const struct signature signatures[] = {
        {OC_MAGIC, "a stored graph already", "use it as a file of its own, or export it"},
        {"\xD0\xCF\x11\xE0", "an Excel workbook", AS_CSV},
        {"7z\xBC\xAF", "a 7-Zip archive", "unpack it"},
        {"\x04\x22\x4D\x18", "compressed with lz4", "pipe it in through `lz4 -dc`"},
        {"ARROW1", "an Arrow or Feather file", "save the edges as Parquet"},
        {"\x89HDF", "an HDF5 file", AS_CSV},
    };
    const uint8_t *bytes;
    size_t size;
    OC_TRY(oc_stream_peek(stream, OC_PEEK_BYTES, &bytes, &size));
    const struct oc_chars start = {(const char *)bytes, (const char *)bytes + size};
    const struct signature *found = find_signature(signatures, OC_LENGTH(signatures), start);
    if (!found)
        return OC_OK;
    return oc_fail(stream->context, OC_ERROR_INPUT, "%s is %s; %s", stream->name, found->what,
                   found->remedy);
}

const char *oc_name_foreign_text(struct oc_chars lines)
{
    static const struct signature openings[] = {
        {"<?xml", "XML other than GraphML, such as GEXF", NULL},
        {"<!DOCTYPE", "a web page", NULL},
        {"<!doctype", "a web page", NULL},
        {"<html", "a web page", NULL},
        {"{\"", "JSON", NULL},
        {"[{", "JSON", NULL},
        {"[[", "JSON", NULL},
        {"version https://git-lfs", "a Git LFS pointer, not the file itself", NULL},
    };
    struct oc_chars line = lines, first;
    while (lines.at < lines.end && oc_is_comment(line = oc_next_line(&lines), OC_COMMENT_MARKS))
        if (oc_is_exact_heading(line))
            return NULL;
    line = oc_trim(line);
    const struct signature *found = find_signature(openings, OC_LENGTH(openings), line);
    if (found)
        return found->what;
    const bool has_brace = memchr(line.at, '{', oc_length(line));
    if (!oc_next_word(&line, &first))
        return NULL;
    if (oc_is_one_of(first, "digraph graph strict") && has_brace)
        return "a Graphviz file";
    return oc_is_one_of(first, "{ [") && line.at == line.end ? "JSON" : NULL;
}

oc_status oc_refuse_foreign_text(struct oc_text *text, struct oc_chars lines)
{
    const char *what = oc_name_foreign_text(lines);
    if (!what)
        return OC_OK;
    return oc_fail(text->context, OC_ERROR_INPUT,
                   "%s looks like %s, which cannot be read; " AS_CSV
                   ", or use --format edges if it is an edge list",
                   text->name, what);
}
