/* What a person sees: a progress bar, readable figures, and what Ctrl-C does. */
#ifndef OC_TOOLS_CLI_TERMINAL_H
#define OC_TOOLS_CLI_TERMINAL_H

#include <outcrop.h>

/* Makes SIGINT, SIGTERM and SIGHUP cancel the work, so that it can clean up. */
void oc_watch_signals(void);

/* If such a signal came, ends the process as the signal would have. */
void oc_obey_signals(void);

/* The progress callback. It draws a bar if that was allowed and standard error is a terminal. */
void oc_allow_progress(bool allowed);
bool oc_show_progress(void *user, const char *task, uint64_t done, uint64_t total);

/* Erases the bar. Call it before printing anything that may share its terminal. */
void oc_clear_progress(void);

/* A few words, returned by value so that a call can stand in printf's arguments. */
struct oc_words {
    char text[32];
};

struct oc_words oc_count_words(uint64_t count); /* 1,234,567 */
struct oc_words oc_size_words(uint64_t bytes);  /* 1.18 MiB */
struct oc_words oc_time_words(double seconds);  /* 12.3 ms, 4.56 s, 7 min 08 s */

/* Replaces control characters, which a terminal would obey, by question marks. */
void oc_make_printable(char *text);

/* Finds the likeliest meaning of a mistyped word. Start with `typed` set and the rest zero. */
struct oc_guess {
    const char *typed;
    const char *best; /* NULL while nothing is near */
    size_t distance;
};

void oc_consider(struct oc_guess *guess, const char *candidate);

#endif
