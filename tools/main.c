/* The outcrop command: finds what the first word names, and hands the rest over. */
#include <ctype.h>
#include <string.h>

#include "tools/command.h"

#define ADDRESS(name) &oc_##name##_command,
static const struct oc_command *const commands[] = {OC_COMMANDS(ADDRESS)};
#define COMMAND_COUNT (sizeof commands / sizeof commands[0])

/* What other tools call the same things. */
static const char *const synonyms[][2] = {
    {"cc", "wcc"},           {"components", "wcc"}, {"connected-components", "wcc"},
    {"pr", "pagerank"},      {"dijkstra", "sssp"},  {"shortest-paths", "sssp"},
    {"mst", "msf"},          {"tc", "triangles"},   {"bc", "betweenness"},
    {"coreness", "kcore"},   {"lpa", "cdlp"},       {"label-propagation", "cdlp"},
    {"communities", "cdlp"}, {"clustering", "lcc"}, {"convert", "import"},
    {"stats", "info"},       {"verify", "check"}};

static void print_entry(FILE *out, const char *name, const char *summary)
{
    fprintf(out, "  %-16s %c%s\n", name, toupper((unsigned char)summary[0]), summary + 1);
}

static void print_overview(FILE *out)
{
    fputs("Usage: outcrop ALGORITHM GRAPH [options]\n"
          "       outcrop COMMAND ARGUMENTS... [options]\n\n"
          "Analyses graphs that are far larger than memory. GRAPH is a stored graph, an edge\n"
          "list or other graph file, or a SPEC such as kronecker:20.\n\n"
          "Example:\n  outcrop pagerank edges.csv --top 10 --memory 1G\n\nAlgorithms:\n",
          out);
    for (size_t i = 0; oc_algorithm_at(i); i++)
        print_entry(out, oc_algorithm_at(i)->name, oc_algorithm_at(i)->summary);
    fputs("\nCommands:\n", out);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        print_entry(out, commands[i]->name, commands[i]->summary);
    fputs("\n'outcrop NAME --help' describes each, and 'outcrop --version' lists the features.\n",
          out);
}

/* `next` is the word after it, or NULL. */
static int reject(const char *word, const char *next)
{
    struct oc_guess guess = {.typed = word};
    for (size_t i = 0; oc_algorithm_at(i); i++)
        oc_consider(&guess, oc_algorithm_at(i)->name);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        oc_consider(&guess, commands[i]->name);
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        if (strcmp(word, synonyms[i][0]) == 0)
            guess.best = synonyms[i][1];

    if (word[0] == '-')
        fprintf(stderr, "outcrop: an algorithm or a command must come before %s\n", word);
    else if (next && oc_algorithm_named(next))
        fprintf(stderr, "outcrop: the algorithm comes first: outcrop %s %s\n", next, word);
    else if (guess.best)
        fprintf(stderr, "outcrop: there is no algorithm or command '%s'; did you mean %s?\n", word,
                guess.best);
    else
        fprintf(stderr, "outcrop: there is no algorithm or command '%s'\n", word);
    fputs("See 'outcrop --help'.\n", stderr);
    return 2;
}

static int dispatch(const char *name, int count, char **words)
{
    char title[64];
    snprintf(title, sizeof title, "outcrop %s", name);
    if (oc_algorithm_named(name))
        return oc_dispatch(title, &oc_analyze_command, oc_algorithm_named(name), count, words);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        if (strcmp(name, commands[i]->name) == 0)
            return oc_dispatch(title, commands[i], NULL, count, words);
    return reject(name, count > 0 ? words[0] : NULL);
}

static bool is_word_for(const char *word, const char *name, const char *letter)
{
    return strcmp(word + (strncmp(word, "--", 2) == 0 ? 2 : 0), name) == 0 ||
           strcmp(word, letter) == 0;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return 2;
    }
    if (is_word_for(argv[1], "version", "-V"))
        printf("outcrop %s\nfeatures: %s\n", oc_version(), oc_features());
    else if (!is_word_for(argv[1], "help", "-h"))
        return dispatch(argv[1], argc - 2, argv + 2);
    else if (argc > 2)
        return dispatch(argv[2], 1, (char *[]){"--help"});
    else
        print_overview(stdout);
    return fflush(stdout) == 0 ? 0 : 1;
}
