/* GML (Himsolt, 1997): nested lists of keys and values. */
#include "ingest/formats/formats.h"

#define DEEPEST 256

struct kept {
    char text[OC_MAX_NAME_BYTES + 1 + OC_TEXT_SLACK];
    size_t length; /* one over the limit for anything longer */
};

struct gml {
    struct oc_input *input;
    struct oc_chars rest; /* of the lines in hand */
    uint64_t line;
    struct kept key, value, ends[2];
    char mark; /* of the last token: a bracket, a quote, 'w' for a word, or 0 at the end */
    bool directed, has_direction;
};

bool oc_is_gml(const struct oc_sample *sample)
{
    for (struct oc_chars lines = sample->lines; lines.at < lines.end;) {
        struct oc_chars line = oc_next_line(&lines), word;
        if (oc_is_comment(line, "#") || !oc_next_word(&line, &word) ||
            oc_is_one_of(word, "creator version comment"))
            continue;
        const bool opens = oc_length(word) > 5 && word.at[5] == '[';
        if (!oc_is_one_of((struct oc_chars){word.at, opens ? word.at + 5 : word.end}, "graph"))
            return false;
        if (oc_length(oc_trim(line)) == 0)
            line = oc_next_line(&lines);
        return opens || (oc_next_word(&line, &word) && *word.at == '[');
    }
    return false;
}

static struct oc_chars chars_of(const struct kept *kept)
{
    return (struct oc_chars){kept->text, kept->text + kept->length};
}

/* Shows the next character, or 0 at the end. */
static oc_status peek(struct gml *file, char *next)
{
    struct oc_text *text = &file->input->text;
    if (file->rest.at == file->rest.end) {
        if (file->rest.at)
            oc_text_take(text, file->rest.end);
        OC_TRY(oc_text_look(text, &file->rest));
    }
    *next = (char)(file->rest.at < file->rest.end ? *file->rest.at : '\0');
    if (!*next && file->rest.at < file->rest.end)
        return oc_bad_line(text, file->line, "GML cannot hold a NUL");
    return OC_OK;
}

/* Takes the characters before the first of `stops`, into `kept` unless that is NULL. */
static oc_status take_until(struct gml *file, const char *stops, struct kept *kept, char *next)
{
    for (;; file->rest.at++) {
        OC_TRY(peek(file, next));
        if (strchr(stops, *next))
            return OC_OK;
        file->line += *next == '\n';
        if (kept && kept->length <= OC_MAX_NAME_BYTES)
            kept->text[kept->length++] = *next;
    }
}

static oc_status take_token(struct gml *file, struct kept *token)
{
    char next;
    token->length = 0;
    for (;; file->rest.at++) {
        OC_TRY(peek(file, &next));
        if (next == '#')
            OC_TRY(take_until(file, "\n", NULL, &next));
        if (next != '\n' && !oc_is_blank(next))
            break;
        file->line += next == '\n';
    }
    file->mark = (char)(strchr("[]\"", next) ? next : 'w');
    file->rest.at += file->mark && file->mark != 'w';
    if (file->mark == 'w' || file->mark == '"')
        OC_TRY(take_until(file, file->mark == 'w' ? " \t\r\n[]" : "\"", token, &next));
    token->text[token->length] = '\0';
    if (file->mark == '"' && !next)
        return oc_bad_line(&file->input->text, file->line, "a quote is not closed");
    file->rest.at += file->mark == '"';
    return OC_OK;
}

/* Takes a key and the start of its value, or else the `closing` of the list. */
static oc_status take_pair(struct gml *file, char closing, bool *ended)
{
    struct oc_text *text = &file->input->text;
    OC_TRY(take_token(file, &file->key));
    if ((*ended = file->mark == closing))
        return OC_OK;
    if (file->mark && file->mark != 'w')
        return oc_bad_line(text, file->line, "expected a key, not %c", file->mark);
    OC_TRY(take_token(file, &file->value));
    if (!file->mark)
        return oc_bad_line(text, file->line, "the GML ends within a list; is it cut short?");
    if (file->mark == ']')
        return oc_bad_line(text, file->line, "\"%s\" has no value", OC_SHOWN(chars_of(&file->key)));
    return OC_OK;
}

static oc_status skip_value(struct gml *file)
{
    for (unsigned depth = file->mark == '['; depth > 0;) {
        bool ended;
        OC_TRY(take_pair(file, ']', &ended));
        depth = ended ? depth - 1 : depth + (file->mark == '[');
        if (depth > DEEPEST)
            return oc_bad_line(&file->input->text, file->line, "lists are nested more than %d deep",
                               DEEPEST);
    }
    return OC_OK;
}

static bool has_key(const struct gml *file, const char *keys)
{
    return oc_is_one_of(chars_of(&file->key), keys);
}

static void keep_end(struct gml *file, size_t end)
{
    file->ends[end].length = file->value.length;
    memcpy(file->ends[end].text, file->value.text, file->value.length + 1);
}

static oc_status settle_direction(struct gml *file)
{
    const bool settled = file->has_direction;
    file->has_direction = true;
    return settled ? OC_OK : oc_declare_direction(file->input, file->directed);
}

/* A node or an edge. Newman's files call the weight "value". */
static oc_status read_item(struct gml *file, bool edge)
{
    struct oc_input *input = file->input;
    bool has_weight = false, ended;
    double weight = 1;
    file->ends[0].length = file->ends[1].length = 0;
    for (;;) {
        OC_TRY(take_pair(file, ']', &ended));
        if (ended)
            break;
        const struct oc_chars value = chars_of(&file->value);
        if (has_key(file, edge ? "source target" : "id"))
            keep_end(file, has_key(file, "target"));
        if (!edge && has_key(file, "label") && !oc_are_equal(value, chars_of(&file->ends[0])))
            oc_remark_on_labels(input);
        if (edge && (has_key(file, "weight") ||
                     (has_key(file, "value") && !has_weight && file->mark == 'w'))) {
            has_weight = true;
            OC_TRY(oc_take_optional_weight(input, file->line, value, &weight));
        }
        OC_TRY(skip_value(file));
    }
    const struct oc_text_cell ends[2] = {{.text = chars_of(&file->ends[0])},
                                         {.text = chars_of(&file->ends[1])}};
    if (file->ends[0].length == 0 || (edge && file->ends[1].length == 0))
        return oc_bad_line(&input->text, file->line, "%s",
                           edge ? "an edge lacks its source or its target" : "a node has no id");
    if (edge)
        OC_TRY(settle_direction(file));
    return oc_feed_cells(oc_feed_of(input, 0), file->line, &ends[0], edge ? &ends[1] : NULL,
                         weight);
}

static oc_status read_graph(struct gml *file)
{
    for (bool ended;;) {
        OC_TRY(take_pair(file, ']', &ended));
        if (ended)
            return settle_direction(file);
        const bool directed = oc_is_one_of(chars_of(&file->value), "1 true");
        if (has_key(file, "directed") && directed != file->directed) {
            if (file->has_direction && file->input->reading->options->directed != OC_CHOICE_NO)
                return oc_bad_line(&file->input->text, file->line,
                                   "\"directed\" comes after an edge; move it before the first");
            file->directed = directed;
        }
        OC_TRY(file->mark == '[' && has_key(file, "node edge")
                   ? read_item(file, has_key(file, "edge"))
                   : skip_value(file));
    }
}

oc_status oc_read_gml(struct oc_input *input)
{
    struct gml file = {.input = input, .line = input->text.line};
    for (bool ended;;) {
        OC_TRY(take_pair(&file, '\0', &ended));
        if (ended)
            break;
        const bool graph = file.mark == '[' && has_key(&file, "graph");
        if (graph && file.has_direction)
            return oc_bad_line(&input->text, file.line,
                               "a second graph starts here; save each in a file of its own");
        OC_TRY(graph ? read_graph(&file) : skip_value(&file));
    }
    if (!file.has_direction)
        return oc_bad_line(&input->text, file.line, "the GML has no \"graph [\"");
    return oc_declare_weights(input, input->weighted);
}
