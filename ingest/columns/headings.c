/* The vocabulary of headings. Words are sought in a heading's bare letters, since "SRCIP" shows
 * no more of where they part than "src_ip" must. */
#include "ingest/columns/headings.h"

#include <stdio.h>

#define TIMES "time timestamp ts t date datetime year month day created updated "
#define IDENTIFIERS "id ids idx index key code name symbol number"

static const char things[] =
    "node vertex n v user person people customer member employee student patient player team "
    "author actor character artist company organization org item product movie film book song "
    "album paper article document doc record page url domain host site ip address account wallet "
    "station stop airport city country location place point word term tag hashtag entity concept "
    "protein gene interactor drug disease compound species neuron package module repo project";

/* Things that are of the same kind as whatever they stand beside. */
static const char relatives[] = "friend neighbor neighbour follower followee parent child manager "
                                "contact partner coauthor other related linked reference next";

static struct oc_chars letters_of(const struct oc_heading *heading)
{
    return oc_chars_of(heading->letters);
}

/* Neo4j writes NAME:TYPE(SPACE). The type is the name of an end, and says nothing elsewhere. */
static struct oc_chars without_type(struct oc_chars text)
{
    const char *colon = memchr(text.at, ':', oc_length(text));
    if (!colon)
        return text;
    const char *open = memchr(colon, '(', (size_t)(text.end - colon));
    const struct oc_chars type = {colon + 1, open ? open : text.end};
    if (oc_is_one_of(type, "start_id"))
        return oc_chars_of("source");
    if (oc_is_one_of(type, "end_id"))
        return oc_chars_of("target");
    if (oc_is_one_of(type, "int long short byte float double string boolean date datetime"))
        text.end = colon;
    return text;
}

struct oc_chars oc_declared_space(struct oc_chars text)
{
    const char *open = memchr(text.at, '(', oc_length(text));
    if (!open || text.end[-1] != ')' || without_type(text).at == text.at)
        return (struct oc_chars){text.at, text.at};
    return (struct oc_chars){open + 1, text.end - 1};
}

struct oc_heading oc_heading_of(struct oc_chars text)
{
    struct oc_heading heading = {0};
    size_t length = 0;
    text = without_type(text);
    for (const char *at = text.at; at < text.end && length + 1 < sizeof heading.letters; at++) {
        const bool letter = (*at | 0x20) >= 'a' && (*at | 0x20) <= 'z';
        const bool after_letter = at > text.at && (at[-1] | 0x20) >= 'a' && (at[-1] | 0x20) <= 'z';
        if (letter && (!after_letter || (*at < 'a' && at[-1] >= 'a')))
            heading.last_word = length;
        if (letter || oc_is_digit(*at) || (uint8_t)*at > 0x7F)
            heading.letters[length++] = (char)(letter ? *at | 0x20 : *at);
    }
    return heading;
}

/* The length of the first of `words` that `text` ends with, or 0. */
static size_t ending_in(struct oc_chars text, const char *words, size_t shortest)
{
    for (struct oc_chars rest = oc_chars_of(words), word; oc_next_word(&rest, &word);)
        if (oc_length(word) >= shortest && oc_length(word) <= oc_length(text) &&
            memcmp(text.end - oc_length(word), word.at, oc_length(word)) == 0)
            return oc_length(word);
    return 0;
}

/* One of `words`, perhaps dressed up as in "FromNodeId" or "edge_weight". */
static bool is_dressed(struct oc_chars word, const char *words)
{
    static const char *const endings[] = {"id", "name", "node", "vertex", "at"};
    if (oc_length(word) > 4 && memcmp(word.at, "edge", 4) == 0)
        word.at += 4;
    for (size_t i = 0; i < OC_LENGTH(endings) && !oc_is_one_of(word, words); i++)
        if (oc_length(word) > strlen(endings[i]))
            word.end -= ending_in(word, endings[i], 0);
    return oc_is_one_of(word, words);
}

static struct oc_chars without_identifier(struct oc_chars word)
{
    word.end -= ending_in(word, IDENTIFIERS, 0);
    return word;
}

static bool is_thing(struct oc_chars word)
{
    const size_t unmistakable = 4; /* letters, so that "ship" is no kind of "ip" */
    const struct oc_chars noun = without_identifier(word);
    return oc_is_one_of(word, IDENTIFIERS) || oc_is_one_of(noun, things) ||
           oc_is_one_of(noun, relatives) || ending_in(noun, things, unmistakable);
}

bool oc_heading_means(const struct oc_heading *heading, enum oc_meaning meaning)
{
    const struct oc_chars word = letters_of(heading);
    const struct oc_chars last = {word.at + heading->last_word, word.end};
    switch (meaning) {
    case OC_MEANS_SOURCE:
        return is_dressed(word, "source from src");
    case OC_MEANS_TARGET:
        return is_dressed(word, "target to dst dest destination");
    case OC_MEANS_WEIGHT:
        return is_dressed(word, "weight weights");
    case OC_MEANS_MEASURE:
        return is_dressed(word, "w cost length distance dist value capacity");
    case OC_MEANS_SCORE:
        return oc_is_one_of(word, "n") ||
               oc_is_one_of(last, "weight score rating amount count strength similarity frequency "
                                  "confidence probability");
    case OC_MEANS_ATTRIBUTE:
        return is_dressed(word, TIMES "id key index type label kind class group layer relation "
                                      "color colour directed port") ||
               oc_is_one_of(last, "id timestamp date port");
    case OC_MEANS_CIRCUMSTANCE:
        return is_dressed(word, TIMES "type relation relationship predicate port lat lon lng "
                                      "latitude longitude ed") ||
               oc_is_one_of(last, "time timestamp date type");
    case OC_MEANS_KEY:
        return is_dressed(word, "id key pk row rownum idx no edge");
    default:
        return is_thing(word);
    }
}

static bool is_at(const char *text, struct oc_chars word)
{
    return strncmp(text, word.at, oc_length(word)) == 0;
}

/* Whether `a` from here on is one of `firsts`, and `b` one of `seconds`, before the same rest. */
static const char *common_rest(const char *a, const char *b, const char *firsts,
                               const char *seconds)
{
    for (struct oc_chars all = oc_chars_of(firsts), first; oc_next_word(&all, &first);)
        for (struct oc_chars rest = oc_chars_of(seconds), second;
             is_at(a, first) && oc_next_word(&rest, &second);)
            if (is_at(b, second) && strcmp(a + oc_length(first), b + oc_length(second)) == 0)
                return a + oc_length(first);
    return NULL;
}

enum oc_twins oc_compare_headings(const struct oc_heading *a, const struct oc_heading *b,
                                  struct oc_heading *stem)
{
    static const struct {
        enum oc_twins twins;
        const char *firsts, *seconds;
    } pairs[] = {
        {OC_TWINS_ENDS, "source src from origin orig sender",
         "target dst dest destination to tgt trg sink resp receiver recipient"},
        {OC_TWINS_RELATED, "start begin pickup pu", "end stop dropoff do"},
        {OC_TWINS_RELATED, "follower", "followee followed following"},
        {OC_TWINS_RELATED, "prev previous", "curr current next"},
        {OC_TWINS_RELATED, "caller payer", "callee payee"},
        {OC_TWINS_RELATED, "head", "tail"},
        {OC_TWINS_RELATED, "subject", "object"},
        {OC_TWINS_RELATED, "parent", "child"},
        {OC_TWINS_RELATED, "citing", "cited"},
        {OC_TWINS_RELATED, "buyer", "seller"},
        {OC_TWINS_RELATED, "left", "right"},
        {OC_TWINS_RELATED, "bait", "prey"},
        {OC_TWINS_RELATED, "regulator tf", "target"},
        {OC_TWINS_COUNTED, "1 0 one first", "2 1 two second"},
        {OC_TWINS_COUNTED, "a", "b"},
        {OC_TWINS_COUNTED, "i", "j"},
        {OC_TWINS_COUNTED, "l", "r"},
        {OC_TWINS_COUNTED, "u", "v"},
        {OC_TWINS_COUNTED, "x", "y"},
    };
    size_t alike = 0;
    while (a->letters[alike] && a->letters[alike] == b->letters[alike])
        alike++;
    for (size_t i = 0; a->letters[alike] != b->letters[alike] && i < OC_LENGTH(pairs); i++) {
        for (size_t at = 0; at <= alike; at++) {
            const char *rest =
                common_rest(a->letters + at, b->letters + at, pairs[i].firsts, pairs[i].seconds);
            if (!rest)
                continue;
            stem->last_word = at;
            snprintf(stem->letters, sizeof stem->letters, "%.*s%s", (int)at, a->letters, rest);
            return pairs[i].twins;
        }
    }
    return OC_NO_TWINS;
}

static bool names_a_kind(struct oc_chars word)
{
    const struct oc_chars noun = without_identifier(word);
    return noun.at < noun.end && !ending_in(noun, relatives, 0) &&
           (is_thing(word) || ending_in(word, "id", 0));
}

bool oc_name_two_kinds(const struct oc_heading *a, const struct oc_heading *b)
{
    const struct oc_chars first = without_identifier(letters_of(a));
    const struct oc_chars second = without_identifier(letters_of(b));
    const size_t shorter = oc_min(oc_length(first), oc_length(second));
    return names_a_kind(letters_of(a)) && names_a_kind(letters_of(b)) &&
           memcmp(first.end - shorter, second.end - shorter, shorter) != 0;
}

bool oc_is_vertex_heading(struct oc_chars text)
{
    return oc_is_one_of(text, "id ids vertex vertices vertex_id node nodes node_id name");
}

bool oc_is_index_heading(struct oc_chars text)
{
    const struct oc_heading heading = oc_heading_of(text);
    struct oc_chars word = letters_of(&heading);
    const bool numbered = word.at < word.end && oc_is_digit(word.end[-1]);
    while (word.at < word.end && oc_is_digit(word.end[-1]))
        word.end--;
    return text.at == text.end || oc_is_one_of(text, "index level_0") ||
           (numbered && oc_is_one_of(word, "unnamed indexlevel"));
}
