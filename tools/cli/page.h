/* One self-contained HTML page, with tables and SVG charts. It has no script and loads nothing. */
#ifndef OC_TOOLS_CLI_PAGE_H
#define OC_TOOLS_CLI_PAGE_H

#include "tools/cli/call.h"

/* Write markup to `out`, and anything that a user named with oc_page_text. */
struct oc_page {
    FILE *out;
    char *bytes;
    size_t size;
};

/* The heading reads "`what` on `graph`". The page must not move until it is ended. */
oc_status oc_page_begin(struct oc_call *call, struct oc_page *page, const char *what,
                        const char *graph);

/* Writes the file that --report names, whole or not at all, and frees the page. */
oc_status oc_page_end(struct oc_call *call, struct oc_page *page);

void oc_page_text(struct oc_page *page, const char *text);

/* The length of the UTF-8 character that `text` starts with, or 0 if it is malformed. */
size_t oc_character_bytes(const char *text);

struct oc_point {
    double x, y;
};

struct oc_series {
    char name[32];
    const struct oc_point *points; /* by ascending x */
    size_t count;
    unsigned color; /* series with the same number belong together */
    bool dashed;
};

struct oc_chart {
    const char *title, *x_label, *y_label;
    bool logarithmic; /* both axes; points that are not positive are left out */
    const struct oc_series *series;
    size_t series_count;
};

void oc_page_chart(struct oc_page *page, const struct oc_chart *chart);

/* Two charts, of active vertices and of bytes by round. `bytes_title` says which bytes. */
void oc_page_rounds(struct oc_page *page, const oc_round *rounds, size_t count,
                    const char *bytes_title);

/* The page of an ordinary run. */
oc_status oc_write_report(struct oc_call *call, const oc_statistics *statistics);

#endif
