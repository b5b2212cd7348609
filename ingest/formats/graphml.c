/* GraphML, through expat. Nested graphs are flattened. No entity may be declared, and no file or
 * address that the text names is opened. */
#include "base/library.h"
#include "config.h"
#include "ingest/columns/headings.h"
#include "ingest/formats/formats.h"
#include "ingest/text/lines.h"

bool oc_is_graphml(const struct oc_sample *sample)
{
    const char *at = sample->lines.at, *end = sample->lines.end;
    while (at < end && (oc_is_blank(*at) || *at == '\n'))
        at++;
    const size_t size = (size_t)(end - at);
    if (size > 8 && (memcmp(at, "<?xml", 5) == 0 || memcmp(at, "<!", 2) == 0))
        return memmem(at, size, "<graphml", 8) || memmem(at, size, ":graphml", 8);
    return size > 8 && memcmp(at, "<graphml", 8) == 0;
}

#ifdef HAVE_EXPAT
#include <expat.h>

/* clang-format off */
#define FUNCTIONS(X)                                                                             \
    X(XML_ParserCreate_MM) X(XML_ParserFree) X(XML_SetUserData) X(XML_SetElementHandler)         \
    X(XML_SetCharacterDataHandler) X(XML_SetEntityDeclHandler) X(XML_Parse) X(XML_StopParser)    \
    X(XML_GetErrorCode) X(XML_ErrorString) X(XML_GetCurrentLineNumber)
/* clang-format on */

#define DEEPEST 256
#define PARSER_BYTES (4 * OC_MIB) /* which bounds a tag or a comment, and the names of elements */
#define PIECE_BYTES (64 * OC_KIB)
#define MOST_KEYS 8
#define WORD_BYTES 128

struct graphml {
    struct {
        FUNCTIONS(OC_FUNCTION_POINTER)
    } expat;
    XML_Parser parser;
    struct oc_input *input;
    uint64_t memory; /* that the parser holds */
    oc_status status;

    unsigned depth, graphs;
    bool directed[DEEPEST + 1]; /* the default, at each depth */
    /* NetworkX has a key for each type that the weights have. */
    char keys[MOST_KEYS][WORD_BYTES];
    unsigned key_count, key_rank;
    bool in_weight_key;
    double usual_weight;

    unsigned edge_depth; /* or 0 */
    char ids[2][OC_MAX_NAME_BYTES + 2];
    bool edge_directed;
    double weight;

    double *awaited; /* where the text in hand goes */
    char word[WORD_BYTES];
    size_t word_length;
};

/* Expat's allocator takes no argument of ours. */
static _Thread_local struct graphml *current;

static void give(void *memory)
{
    current->memory -= memory ? oc_allocated_bytes(memory) : 0;
    oc_free(current->input->text.context, memory);
}

static void *retake(void *memory, size_t size)
{
    const uint64_t before = memory ? oc_allocated_bytes(memory) : 0;
    if (current->memory - before + size > PARSER_BYTES)
        return NULL;
    current->status = oc_resize(current->input->text.context, &memory, oc_max(size, 1), 1);
    if (current->status != OC_OK)
        return NULL;
    current->memory += oc_allocated_bytes(memory) - before;
    return memory;
}

static void *take(size_t size)
{
    return retake(NULL, size);
}

static uint64_t line_of(const struct graphml *file)
{
    return file->expat.XML_GetCurrentLineNumber(file->parser);
}

#define REFUSE(file, ...) oc_bad_line(&(file)->input->text, line_of(file), __VA_ARGS__)

static const char *attribute(const char **attributes, const char *name, const char *otherwise)
{
    for (; *attributes; attributes += 2)
        if (strcmp(attributes[0], name) == 0)
            return attributes[1];
    return otherwise;
}

/* A key called "weight" outranks one called "value" or "cost". */
static void read_key(struct graphml *file, const char **attributes)
{
    const char *id = attribute(attributes, "id", "");
    const struct oc_heading name =
        oc_heading_of(oc_chars_of(attribute(attributes, "attr.name", id)));
    const bool numeric =
        oc_is_one_of(oc_chars_of(attribute(attributes, "attr.type", "")), "int long float double");
    const unsigned rank = oc_heading_means(&name, OC_MEANS_WEIGHT)
                              ? 2
                              : numeric && oc_heading_means(&name, OC_MEANS_MEASURE);
    file->in_weight_key =
        (rank == 2 || rank > file->key_rank) && strlen(id) < WORD_BYTES &&
        oc_is_one_of(oc_chars_of(attribute(attributes, "for", "all")), "edge all");
    if (!file->in_weight_key)
        return;
    if (rank > file->key_rank) {
        file->key_count = 0;
        file->usual_weight = 1;
    }
    file->key_rank = rank;
    if (file->key_count < MOST_KEYS)
        memcpy(file->keys[file->key_count++], id, strlen(id) + 1);
}

static oc_status copy_id(struct graphml *file, const char **attributes, const char *name, char *id)
{
    const char *given = attribute(attributes, name, "");
    *(char *)mempcpy(id, given, strnlen(given, OC_MAX_NAME_BYTES + 1)) = '\0';
    return *id ? OC_OK : REFUSE(file, "an element lacks its \"%s\"", name);
}

static oc_status begin_edge(struct graphml *file, const char **attributes)
{
    const char *directed = attribute(attributes, "directed", NULL);
    file->edge_depth = file->depth;
    file->edge_directed =
        directed ? oc_is_one_of(oc_chars_of(directed), "true 1") : file->directed[file->depth];
    file->weight = file->usual_weight;
    OC_TRY(copy_id(file, attributes, "source", file->ids[0]));
    return copy_id(file, attributes, "target", file->ids[1]);
}

static oc_status begin_graph(struct graphml *file, const char **attributes)
{
    file->directed[file->depth] =
        !oc_is_one_of(oc_chars_of(attribute(attributes, "edgedefault", "")), "undirected");
    if (file->edge_depth)
        return REFUSE(file, "a graph within an edge cannot be read");
    if (file->depth == 2 && file->graphs++ > 0)
        return REFUSE(file, "a second graph starts here; save each in a file of its own");
    if (file->depth == 2)
        file->directed[0] = file->directed[file->depth];
    return OC_OK;
}

static bool is_weight_key(const struct graphml *file, const char *key)
{
    for (unsigned i = 0; i < file->key_count; i++)
        if (strcmp(file->keys[i], key) == 0)
            return true;
    return false;
}

static oc_status begin_element(struct graphml *file, const char *name, const char **attributes)
{
    if (file->depth == DEEPEST)
        return REFUSE(file, "elements are nested more than %d deep", DEEPEST);
    file->directed[file->depth + 1] = file->directed[file->depth];
    if (++file->depth == 1 && strcmp(name, "graphml") != 0)
        return REFUSE(file, "this is XML, but \"%s\" and not GraphML", OC_SHOWN(oc_chars_of(name)));
    file->word_length = 0;
    if (strcmp(name, "key") == 0)
        read_key(file, attributes);
    if (strcmp(name, "default") == 0 && file->in_weight_key)
        file->awaited = &file->usual_weight;
    if (strcmp(name, "data") == 0 && file->edge_depth == file->depth - 1 && file->edge_depth &&
        is_weight_key(file, attribute(attributes, "key", "")))
        file->awaited = &file->weight;
    if (strcmp(name, "hyperedge") == 0)
        return REFUSE(file, "a hyperedge cannot be read; replace it by edges");
    if (strcmp(name, "graph") == 0)
        return begin_graph(file, attributes);
    if (file->edge_depth)
        return OC_OK;
    if (strcmp(name, "edge") == 0)
        return begin_edge(file, attributes);
    if (strcmp(name, "node") != 0)
        return OC_OK;
    OC_TRY(copy_id(file, attributes, "id", file->ids[0]));
    return oc_feed_cells(oc_feed_of(file->input, 0), line_of(file),
                         &(struct oc_text_cell){.text = oc_chars_of(file->ids[0])}, NULL, 1);
}

static oc_status end_element(struct graphml *file)
{
    double *awaited = file->awaited;
    file->awaited = NULL;
    file->in_weight_key = file->in_weight_key && file->depth > 2;
    if (awaited && file->word_length == WORD_BYTES)
        return REFUSE(file, "the weight is too long to be a number");
    if (awaited)
        OC_TRY(oc_take_optional_weight(
            file->input, line_of(file),
            oc_trim((struct oc_chars){file->word, file->word + file->word_length}), awaited));
    if (file->depth-- != file->edge_depth)
        return OC_OK;
    file->edge_depth = 0;
    const struct oc_text_cell ends[2] = {{.text = oc_chars_of(file->ids[0])},
                                         {.text = oc_chars_of(file->ids[1])}};
    return oc_feed_directed(oc_feed_of(file->input, 0), line_of(file), ends, file->weight,
                            file->edge_directed);
}

static void stop_unless(struct graphml *file, oc_status status)
{
    file->status = status;
    if (status != OC_OK)
        file->expat.XML_StopParser(file->parser, XML_FALSE);
}

static void on_start(void *state, const char *name, const char **attributes)
{
    struct graphml *file = state;
    const char *colon = strchr(name, ':');
    if (file->status == OC_OK)
        stop_unless(file, begin_element(file, colon ? colon + 1 : name, attributes));
}

static void on_end(void *state, const char *name)
{
    (void)name;
    struct graphml *file = state;
    if (file->status == OC_OK)
        stop_unless(file, end_element(file));
}

/* Keeps one blank of each run. */
static void on_text(void *state, const char *text, int length)
{
    struct graphml *file = state;
    for (int i = 0; file->awaited && i < length && file->word_length < WORD_BYTES; i++) {
        const bool blank = text[i] == '\n' || oc_is_blank(text[i]);
        if (!blank || (file->word_length > 0 && file->word[file->word_length - 1] != ' '))
            file->word[file->word_length++] = (char)(blank ? ' ' : text[i]);
    }
}

static void on_entity(void *state, const char *name, int is_parameter, const char *value,
                      int length, const char *base, const char *system, const char *public,
                      const char *notation)
{
    (void)is_parameter, (void)value, (void)length, (void)base, (void)system, (void)public;
    (void)notation;
    struct graphml *file = state;
    stop_unless(file, REFUSE(file, "the entity \"%s\" is declared, and entities are not read",
                             OC_SHOWN(oc_chars_of(name))));
}

static oc_status parse_piece(struct graphml *file, const char *piece, size_t size)
{
    if (file->expat.XML_Parse(file->parser, piece, (int)size, size == 0) == XML_STATUS_OK)
        return OC_OK;
    OC_TRY(file->status);
    const enum XML_Error error = file->expat.XML_GetErrorCode(file->parser);
    if (error == XML_ERROR_NO_MEMORY)
        return REFUSE(file, "a tag or a comment is longer than the limit of 1 MiB");
    return REFUSE(file, "the XML is cut short or damaged: %s", file->expat.XML_ErrorString(error));
}

static oc_status parse(struct graphml *file)
{
    struct oc_text *text = &file->input->text;
    file->expat.XML_SetUserData(file->parser, file);
    file->expat.XML_SetElementHandler(file->parser, on_start, on_end);
    file->expat.XML_SetCharacterDataHandler(file->parser, on_text);
    file->expat.XML_SetEntityDeclHandler(file->parser, on_entity);
    for (size_t size = 1; size > 0; text->at += size) {
        if (text->at == text->end) {
            text->at = 0;
            OC_TRY(oc_text_fill(text, text->window, OC_TEXT_BLOCK_BYTES, &text->end));
        }
        size = oc_min(text->end - text->at, PIECE_BYTES);
        OC_TRY(parse_piece(file, text->window + text->at, size));
    }
    struct oc_tallies *tallies = &oc_feed_of(file->input, 0)->tallies;
    tallies->has_edges |= !tallies->has_arcs && !file->directed[0];
    return oc_declare_weights(file->input, file->input->weighted);
}

oc_status oc_read_graphml(struct oc_input *input)
{
    static const struct oc_library expat = {"libexpat.so.1", "libexpat1", OC_ONCE_EXPAT,
                                            256 * OC_KIB, FUNCTIONS(OC_FUNCTION_NAME)};
    static const XML_Memory_Handling_Suite allocator = {take, retake, give};
    struct graphml file = {.input = input, .directed = {true}, .usual_weight = 1};
    OC_TRY(oc_load_library(input->text.context, &expat, input->text.name, &file.expat));
    input->verbatim = true;
    current = &file;
    /* Whatever the text declares, it has been converted, or is Latin by its bytes. */
    file.parser = file.expat.XML_ParserCreate_MM(input->windows_1252 ? "ISO-8859-1" : "UTF-8",
                                                 &allocator, NULL);
    const oc_status status = file.parser ? parse(&file) : OC_ERROR_MEMORY;
    if (file.parser)
        file.expat.XML_ParserFree(file.parser);
    current = NULL;
    return status;
}

#else

oc_status oc_read_graphml(struct oc_input *input)
{
    return oc_lack_library(input->text.context, input->text.name, "GraphML", "libexpat1-dev");
}

#endif
