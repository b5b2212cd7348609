/* The formats of the DIMACS challenges, and PACE's shorter form of them. */
#include "ingest/text/entries.h"

struct problem {
    const char *names;
    char tag;
    bool directed;
};

/* Takes "p PROBLEM" off a line. */
static const struct problem *take_problem(struct oc_chars *line)
{
    static const struct problem problems[] = {{"sp max asn", 'a', true},
                                              {"edge edges col", 'e', false},
                                              {"tw td tdp ds cep tww", '\0', false}};
    struct oc_chars mark, name;
    if (!oc_next_word(line, &mark) || !oc_is_one_of(mark, "p") || !oc_next_word(line, &name))
        return NULL;
    for (size_t i = 0; i < OC_LENGTH(problems); i++)
        if (oc_is_one_of(name, problems[i].names))
            return &problems[i];
    return NULL;
}

static bool is_of_flows(struct oc_chars line)
{
    struct oc_chars mark, name;
    uint64_t sizes[2];
    return oc_next_word(&line, &mark) && oc_is_one_of(mark, "p") && oc_next_word(&line, &name) &&
           oc_is_one_of(name, "min") && oc_parse_sizes(line, 2, 2, sizes);
}

bool oc_is_dimacs(const struct oc_sample *sample)
{
    for (struct oc_chars lines = sample->lines; lines.at < lines.end;) {
        struct oc_chars line = oc_next_line(&lines), word;
        uint64_t sizes[2];
        if (oc_is_comment(line, "c"))
            continue;
        if (sample->name_agrees)
            return oc_next_word(&line, &word) && oc_is_one_of(word, "p a e");
        return is_of_flows(line) || (take_problem(&line) && oc_parse_sizes(line, 2, 2, sizes));
    }
    return sample->name_agrees;
}

oc_status oc_read_dimacs(struct oc_input *input)
{
    struct oc_text *text = &input->text;
    struct oc_chars line;
    uint64_t sizes[2];
    OC_TRY(oc_text_skip_comments(text, "c", &line));
    struct oc_chars rest = line;
    const struct problem *problem = line.at ? take_problem(&rest) : NULL;
    if (line.at && is_of_flows(line))
        return oc_bad_line(text, text->line,
                           "a DIMACS minimum-cost flow problem has three numbers for each arc; "
                           "choose one, as for costs: awk '$1 == \"a\" { print $2, $3, $6 }' FILE "
                           "| outcrop import -");
    if (!problem || !oc_parse_sizes(rest, 2, 2, sizes))
        return oc_bad_line(text, text->line,
                           "expected the size line: \"p sp\", \"p edge\" or \"p tw\", then the "
                           "numbers of vertices and edges");
    /* Lines that start with "n" describe a vertex. */
    struct oc_entries entries = {.input = input,
                                 .comment_marks = "cn",
                                 .tag = problem->tag,
                                 .size_line = text->line,
                                 .rows = sizes[0],
                                 .columns = sizes[0],
                                 .promised = sizes[1]};
    OC_TRY(oc_check_vertex_count(input, text->line, sizes[0]));
    oc_text_take_line(text, line);

    OC_TRY(oc_text_skip_comments(text, entries.comment_marks, &line));
    entries.values =
        line.at ? oc_count_words_in(line) > 2U + (problem->tag != '\0') : problem->directed;
    OC_TRY(oc_declare_weights(input, entries.values > 0));
    OC_TRY(oc_declare_direction(input, problem->directed));
    return oc_read_entries(&entries);
}
