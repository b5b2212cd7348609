/* The first rows of a table, and the separator that makes the most sense of them. */
#include "ingest/text/layout.h"

enum oc_cell_kind oc_kind_of_cell(struct oc_chars cell)
{
    double value;
    char point;
    if (cell.at == cell.end)
        return OC_CELL_EMPTY;
    return oc_parse_real(cell, &value, &point) || oc_is_missing_number(cell) ? OC_CELL_NUMBER
                                                                             : OC_CELL_TEXT;
}

size_t oc_row_width(const struct oc_rows *sample, size_t row)
{
    struct oc_chars rest = sample->rows[row];
    struct oc_cell cell;
    size_t width = 0;
    for (size_t column = 1; oc_next_cell(&rest, sample->separator, &cell); column++)
        if (cell.text.at < cell.text.end)
            width = column;
    return width;
}

struct oc_chars oc_unwrap_weight(struct oc_chars cell, const char *rest)
{
    static const char key[] = "'weight':";
    if (cell.at == cell.end || *cell.at != '{')
        return cell;
    const char *found = memmem(cell.at, (size_t)(rest - cell.at), key, strlen(key));
    if (!found)
        return cell;
    struct oc_chars value = {found + strlen(key), found + strlen(key)};
    while (value.end < rest && *value.end != ',' && *value.end != '}')
        value.end++;
    return oc_trim(value);
}

/* A row scores for having two cells, more if they are integers, and a little for a weight. So
 * "1 2 0,5" is cut at its blanks, and "New York,Los Angeles" at its comma. */
static unsigned score_row(struct oc_chars row, char separator)
{
    struct oc_cell cells[3];
    size_t count = 0;
    uint64_t id;
    while (count < 3 && oc_next_cell(&row, separator, &cells[count]))
        count++;
    if (count < 2)
        return 0;
    const bool integers = oc_parse_id(cells[0].text, &id) != OC_SPELLED_AS_A_NAME &&
                          oc_parse_id(cells[1].text, &id) != OC_SPELLED_AS_A_NAME;
    if (count < 3)
        return 4 + 2U * integers;
    /* Among names, a number must end the row to count for blanks: "Terminal 5 12,Gate 3". */
    struct oc_cell further;
    const bool counts =
        integers || separator != OC_BLANKS ||
        (!oc_next_cell(&row, separator, &further) &&
         oc_kind_of_cell(cells[1].text) == OC_CELL_TEXT &&
         !memchr(cells[0].text.at, ',', (size_t)(cells[1].text.end - cells[0].text.at)));
    return 4 + 2U * integers + (counts && oc_kind_of_cell(cells[2].text) == OC_CELL_NUMBER);
}

static char find_separator(const struct oc_rows *sample)
{
    /* Ties go to the one that is least likely to be part of a name. */
    static const char separators[] = {'\t', ';', '|', ',', OC_BLANKS};
    char best = OC_BLANKS;
    unsigned best_score = 0;
    for (size_t i = 0; i < sizeof separators; i++) {
        unsigned score = 0;
        /* Titles are prose, so the later rows decide. */
        for (size_t row = sample->count / 2; row < sample->count; row++)
            score += score_row(sample->rows[row], separators[i]);
        /* A tab that stands in every row outranks blanks, whatever the names look like. */
        if (separators[i] == OC_BLANKS && best == '\t' &&
            best_score >= 4 * (sample->count - sample->count / 2) &&
            score < 6 * (sample->count - sample->count / 2))
            break;
        if (score > best_score) {
            best_score = score;
            best = separators[i];
        }
    }
    /* If the later rows are all bad, the first still shows what was meant. */
    for (size_t i = 0; best_score == 0 && sample->count > 0 && i < sizeof separators; i++)
        if (score_row(sample->rows[0], separators[i]) > 0)
            return separators[i];
    return best;
}

oc_status oc_sample_rows(struct oc_text *text, char separator, struct oc_rows *sample)
{
    struct oc_chars lines;
    OC_TRY(oc_text_look(text, &lines));
    sample->count = 0;
    for (uint64_t line = text->line; lines.at < lines.end && sample->count < OC_SAMPLE_ROWS;
         line++) {
        const struct oc_chars row = oc_without_mark(oc_next_line(&lines));
        sample->rows[sample->count] = row;
        sample->lines[sample->count] = line;
        sample->count += !oc_is_idle_row(row);
    }
    sample->separator = separator;
    if (!separator)
        sample->separator = find_separator(sample);
    return OC_OK;
}
