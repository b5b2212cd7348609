#include "tools/cli/terminal.h"

#include <ctype.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

/* ---- Signals ---- */

/* Work that is blocked, on a pipe for instance, never asks whether to go on. */
#define SECONDS_TO_STOP 1

static volatile sig_atomic_t caught;

void oc_obey_signals(void)
{
    if (caught) {
        signal(caught, SIG_DFL);
        raise(caught);
    }
}

static void on_signal(int number)
{
    if (caught) {
        signal(caught, SIG_DFL);
        raise(caught);
    } else if (number != SIGALRM) {
        caught = number;
        alarm(SECONDS_TO_STOP);
    }
}

void oc_watch_signals(void)
{
    static const int watched[] = {SIGINT, SIGTERM, SIGHUP, SIGALRM};
    for (size_t i = 0; i < sizeof watched / sizeof *watched; i++)
        if (signal(watched[i], on_signal) == SIG_IGN && watched[i] != SIGALRM)
            signal(watched[i], SIG_IGN); /* as under nohup */
    /* A reader that has seen enough ends us quietly; a file size limit is an error to report. */
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_IGN);
}

/* ---- The progress bar ---- */

#define FIRST_DRAW_SECONDS 0.25
#define REDRAW_SECONDS 0.1
#define BAR_WIDTH 30

static struct {
    bool allowed, visible;
    double start, next_draw;
} bar;

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

void oc_allow_progress(bool allowed)
{
    bar.allowed = allowed && isatty(STDERR_FILENO);
    bar.start = seconds_now();
    bar.next_draw = bar.start + FIRST_DRAW_SECONDS;
}

void oc_clear_progress(void)
{
    if (bar.visible)
        fputs("\r\033[K", stderr);
    bar.visible = false;
}

static void draw(const char *task, uint64_t done, uint64_t total, double elapsed)
{
    char line[160], cells[BAR_WIDTH + 1] = "";
    if (total > 0) {
        const double share = done < total ? (double)done / (double)total : 1;
        for (int i = 0; i < BAR_WIDTH; i++)
            cells[i] = i < (int)(share * BAR_WIDTH) ? '#' : '.';
        snprintf(line, sizeof line, "%-20.40s [%s] %3.0f%%  %s", task, cells, 100 * share,
                 oc_time_words(elapsed).text);
    } else {
        snprintf(line, sizeof line, "%-20.40s %c %s  %s", task,
                 "|/-\\"[(int)(elapsed / REDRAW_SECONDS) % 4],
                 done ? oc_count_words(done).text : "", oc_time_words(elapsed).text);
    }
    /* A line that wrapped could not be erased. */
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    fprintf(stderr, "\r%.*s\033[K", size.ws_col > 1 ? size.ws_col - 1 : 79, line);
    bar.visible = true;
}

bool oc_show_progress(void *user, const char *task, uint64_t done, uint64_t total)
{
    (void)user;
    if (bar.allowed && seconds_now() >= bar.next_draw) {
        bar.next_draw = seconds_now() + REDRAW_SECONDS;
        draw(task, done, total, seconds_now() - bar.start);
    }
    return !caught;
}

/* ---- Figures ---- */

struct oc_words oc_count_words(uint64_t count)
{
    struct oc_words words = {""};
    char digits[24], *out = words.text;
    const int length = snprintf(digits, sizeof digits, "%ju", (uintmax_t)count);
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *out++ = ',';
        *out++ = digits[i];
    }
    return words;
}

static struct oc_words three_digits(double value, const char *unit)
{
    struct oc_words words;
    snprintf(words.text, sizeof words.text, value < 999.5 ? "%.3g %s" : "%.0f %s", value, unit);
    return words;
}

struct oc_words oc_size_words(uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    double value = (double)bytes;
    size_t unit = 0;
    for (; bytes >= 1024; bytes /= 1024, unit++)
        value /= 1024;
    return three_digits(value, units[unit]);
}

struct oc_words oc_time_words(double seconds)
{
    if (seconds < 100)
        return seconds < 1 ? three_digits(1000 * seconds, "ms") : three_digits(seconds, "s");
    struct oc_words words;
    snprintf(words.text, sizeof words.text, "%d min %02d s", (int)seconds / 60, (int)seconds % 60);
    return words;
}

void oc_make_printable(char *text)
{
    for (; *text; text++)
        if (((unsigned char)*text < ' ' && *text != '\n') || *text == '\177')
            *text = '?';
}

/* ---- Guessing ---- */

#define LONGEST_GUESS 32

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, changes and swaps of neighbouring letters, whatever their case. */
static size_t edits_between(const char *a, const char *b)
{
    const size_t rows = strnlen(a, LONGEST_GUESS), columns = strnlen(b, LONGEST_GUESS);
    size_t edits[LONGEST_GUESS + 1][LONGEST_GUESS + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                edits[i][j] = i + j;
                continue;
            }
            const bool differ = tolower((unsigned char)a[i - 1]) != b[j - 1];
            edits[i][j] = smaller(smaller(edits[i - 1][j], edits[i][j - 1]) + 1,
                                  edits[i - 1][j - 1] + differ);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                edits[i][j] = smaller(edits[i][j], edits[i - 2][j - 2] + 1);
        }
    return edits[rows][columns];
}

void oc_consider(struct oc_guess *guess, const char *candidate)
{
    const size_t length = strlen(guess->typed), tolerated = 1 + length / 4;
    size_t distance = edits_between(guess->typed, candidate);
    if (length >= 3 && strstr(candidate, guess->typed))
        distance = smaller(distance, tolerated);
    if (distance <= tolerated && distance < length && (!guess->best || distance < guess->distance))
        *guess = (struct oc_guess){guess->typed, candidate, distance};
}
