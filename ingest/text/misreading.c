#include "ingest/text/misreading.h"

#include "ingest/text/encoding.h"
#include "ingest/text/foreign.h"
#include "ingest/text/read.h"
#include "ingest/text/shapes.h"
#include "storage/format.h"

_Static_assert(OC_OPENING_ROWS == OC_SAMPLE_ROWS, "a writer shows what a reader samples");

static bool is_misread_in_csv(struct oc_chars name)
{
    size_t quotes = 0;
    for (const char *at = name.at; at < name.end; at++)
        quotes += *at == '"';
    /* A row that repeats the header is skipped, and R escapes a quote with a backslash. */
    return oc_needs_apostrophe(name) || oc_are_equal(name, oc_chars_of("source")) ||
           oc_length(name) + quotes > OC_MAX_NAME_BYTES ||
           (quotes > 0 && memmem(name.at, oc_length(name), "\\\"", 2));
}

static bool is_misread_between_tabs(struct oc_chars name)
{
    struct oc_text_cell cell;
    return *name.at == '"' && oc_next_cell(&name, '\t', &cell) && (cell.quoted || cell.unclosed);
}

static bool is_surely_a_name(struct oc_chars id)
{
    uint64_t number;
    return oc_parse_id(id, &number) == OC_SPELLED_AS_A_NAME && oc_absence_of(id) == OC_PRESENT;
}

unsigned oc_traits_of_name(struct oc_chars name, char separator)
{
    uint8_t least = UINT8_MAX, most = 0;
    for (const char *at = name.at; at < name.end; at++) {
        least = (uint8_t)oc_min(least, (uint8_t)*at);
        most = (uint8_t)oc_max(most, (uint8_t)*at);
    }
    uint64_t number;
    const enum oc_spelling spelling = oc_parse_id(name, &number);
    if (least < ' ' || spelling == OC_SPELLED_ROUNDED || spelling == OC_SPELLED_AS_FLOAT ||
        oc_absence_of(name) == OC_ABSENT || oc_is_idle_row(name) ||
        (most > 0x7F && oc_utf8_prefix(name.at, oc_length(name)) < oc_length(name)) ||
        !oc_are_equal(oc_trim_cell(oc_without_mark(name)), name) ||
        (separator == ',' ? is_misread_in_csv(name) : is_misread_between_tabs(name)))
        return OC_NAME_MISREAD;

    const bool opens_dimacs =
        (*name.at == 'p' || *name.at == 'P') && (oc_length(name) == 1 || name.at[1] == ' ');
    return (is_surely_a_name(name) ? OC_NAME_NO_NUMBER : 0U) |
           (least == ' ' ? OC_NAME_SPACED : 0U) | (opens_dimacs ? OC_NAME_OPENS_DIMACS : 0U);
}

static bool has_a_name(const struct oc_rows *sample)
{
    for (size_t row = 0; row < sample->count; row++)
        for (size_t column = 0; column < 2; column++)
            if (is_surely_a_name(oc_sampled(sample, row, column)))
                return true;
    return false;
}

/* The tests for METIS and DIMACS look past the opening. Only spaces can make rows pass them. */
static bool may_pass_for_another_format(const struct oc_plain_list *list)
{
    const struct oc_sample sample = {.lines = list->opening, .name_agrees = true};
    const struct oc_sample unnamed = {.lines = list->opening};
    return oc_name_foreign_text(list->opening) || oc_is_ligra(&sample) ||
           oc_is_other_format(&unnamed) ||
           ((list->traits & OC_NAME_SPACED) &&
            (oc_may_open_metis(list->opening) || (list->traits & OC_NAME_OPENS_DIMACS)));
}

bool oc_would_misread(const struct oc_plain_list *list)
{
    static const char bzip2[] = "BZh";
    const char separator = list->form.separator;
    struct oc_rows sample;
    if ((list->traits & OC_NAME_MISREAD) || oc_length(list->opening) > OC_OPENING_BYTES ||
        (oc_length(list->opening) > strlen(bzip2) &&
         memcmp(list->opening.at, bzip2, strlen(bzip2)) == 0))
        return true;

    /* A list of vertices may go with edges that have either separator. */
    if (list->form.columns == 1) {
        oc_sample_lines(list->opening, 1, ',', &sample);
        return sample.count > 0 && (!oc_is_bare_list(&sample) || oc_separator_in_header(&sample));
    }
    oc_sample_lines(list->opening, 1, separator == ',' ? ',' : '\0', &sample);
    const bool shows_a_name = list->has_all_names
                                  ? (list->traits & OC_NAME_NO_NUMBER) != 0
                                  : sample.separator == separator && has_a_name(&sample);
    if (!shows_a_name || separator == ',') /* whose header settles the rest */
        return !shows_a_name;
    return sample.separator != separator || oc_may_have_header(&sample) ||
           oc_name_other_shape(&sample, OC_NO_ROW, false) || may_pass_for_another_format(list);
}
