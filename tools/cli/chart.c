/* Line charts in SVG, on linear or logarithmic axes that start and end at round numbers. */
#include <math.h>

#include "tools/cli/page.h"

enum {
    WIDTH = 530,
    HEIGHT = 310,
    LEFT = 66,
    RIGHT = WIDTH - 22,
    TOP = 12,
    BOTTOM = HEIGHT - 46,
    MOST_TICKS = 7,
    MOST_MARKERS = 48, /* more would hide the line */
    MOST_ROUNDS = 256
};

/* Okabe and Ito's colours, which colour-blind readers can tell apart, and two more. */
static const char *const colors[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
                                     "#56b4e9", "#888888", "#8e5bd9", "#a6761d"};

static const char *color_of(const struct oc_series *series)
{
    return colors[series->color % (sizeof colors / sizeof *colors)];
}

/* On a logarithmic axis, the three numbers are powers of ten. */
struct axis {
    double low, high, step;
    bool logarithmic;
    int start, end; /* in pixels */
};

static bool is_shown(const struct oc_chart *chart, struct oc_point point)
{
    return !chart->logarithmic || (point.x > 0 && point.y > 0);
}

static double scaled(const struct axis *axis, double value)
{
    return axis->logarithmic ? log10(value) : value;
}

static double pixel(const struct axis *axis, double position)
{
    return axis->start +
           (axis->end - axis->start) * (position - axis->low) / (axis->high - axis->low);
}

static void include(struct axis *axis, double value)
{
    axis->low = fmin(axis->low, scaled(axis, value));
    axis->high = fmax(axis->high, scaled(axis, value));
}

/* Steps are 1, 2 or 5 times a power of ten, and whole, since all that is charted is counts. */
static void round_off(struct axis *axis)
{
    if (axis->low > axis->high)
        axis->low = axis->high = 0;
    axis->step = 1;
    for (int i = 0; axis->high - axis->low > axis->step * (MOST_TICKS - 1); i++)
        axis->step *= i % 3 == 1 ? 2.5 : 2;
    axis->low = floor(axis->low / axis->step) * axis->step;
    axis->high = fmax(ceil(axis->high / axis->step) * axis->step, axis->low + axis->step);
}

static void fit_axes(const struct oc_chart *chart, struct axis *x, struct axis *y)
{
    *x = (struct axis){INFINITY, -INFINITY, 0, chart->logarithmic, LEFT, RIGHT};
    *y = (struct axis){
        chart->logarithmic ? INFINITY : 0, -INFINITY, 0, chart->logarithmic, BOTTOM, TOP};
    for (const struct oc_series *s = chart->series; s < chart->series + chart->series_count; s++)
        for (size_t i = 0; i < s->count; i++)
            if (is_shown(chart, s->points[i])) {
                include(x, s->points[i].x);
                include(y, s->points[i].y);
            }
    round_off(x);
    round_off(y);
}

static void write_tick(FILE *out, const struct axis *axis, double position)
{
    static const char *const suffixes[] = {"", "k", "M", "G", "T", "P"};
    double value = axis->logarithmic ? round(pow(10, position)) : position;
    size_t thousands = 0;
    for (; value >= 1000 && thousands + 1 < sizeof suffixes / sizeof *suffixes; thousands++)
        value /= 1000;
    fprintf(out, "%g%s</text>\n", value, suffixes[thousands]);
}

static void draw_axes(FILE *out, const struct oc_chart *chart, const struct axis *x,
                      const struct axis *y)
{
    for (int i = 0; x->low + i * x->step <= x->high; i++) {
        const double position = x->low + i * x->step, at = pixel(x, position);
        fprintf(out, "<path class=\"grid\" d=\"M%.1f %dV%d\"/>", at, TOP, BOTTOM);
        fprintf(out, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">", at, BOTTOM + 18);
        write_tick(out, x, position);
    }
    for (int i = 0; y->low + i * y->step <= y->high; i++) {
        const double position = y->low + i * y->step, at = pixel(y, position);
        fprintf(out, "<path class=\"grid\" d=\"M%d %.1fH%d\"/>", LEFT, at, RIGHT);
        fprintf(out, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">", LEFT - 8, at + 4);
        write_tick(out, y, position);
    }
    fprintf(out, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">%s</text>\n", (LEFT + RIGHT) / 2,
            HEIGHT - 8, chart->x_label);
    fprintf(out,
            "<text transform=\"translate(12 %d) rotate(-90)\" text-anchor=\"middle\">%s</text>\n",
            (TOP + BOTTOM) / 2, chart->y_label);
}

static void draw_series(FILE *out, const struct oc_chart *chart, const struct oc_series *series,
                        const struct axis *x, const struct axis *y)
{
    const struct oc_point *end = series->points + series->count;
    fprintf(out, "<g stroke=\"%s\" stroke-width=\"2\" fill=\"%s\">\n", color_of(series),
            series->dashed ? "var(--paper)" : color_of(series));
    fprintf(out, "<polyline fill=\"none\"%s points=\"",
            series->dashed ? " stroke-dasharray=\"6 4\"" : "");
    for (const struct oc_point *point = series->points; point < end; point++)
        if (is_shown(chart, *point))
            fprintf(out, "%.1f,%.1f ", pixel(x, scaled(x, point->x)),
                    pixel(y, scaled(y, point->y)));
    fputs("\"/>\n", out);
    for (const struct oc_point *point = series->points; point < end; point++)
        if (is_shown(chart, *point) && series->count <= MOST_MARKERS)
            fprintf(
                out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\"><title>%.0f: %.0f</title></circle>\n",
                pixel(x, scaled(x, point->x)), pixel(y, scaled(y, point->y)), point->x, point->y);
    fputs("</g>\n", out);
}

void oc_page_chart(struct oc_page *page, const struct oc_chart *chart)
{
    const struct oc_series *end = chart->series + chart->series_count;
    struct axis x, y;
    fit_axes(chart, &x, &y);
    fprintf(page->out,
            "<figure><figcaption>%s</figcaption>\n"
            "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">\n",
            chart->title, WIDTH, HEIGHT, chart->title);
    draw_axes(page->out, chart, &x, &y);
    for (const struct oc_series *series = chart->series; series < end; series++)
        draw_series(page->out, chart, series, &x, &y);
    fputs("</svg>\n<div class=\"legend\">", page->out);
    for (const struct oc_series *series = chart->series; series < end; series++)
        if (*series->name)
            fprintf(page->out, "<span><i style=\"border-top:2px %s %s\"></i>%s</span>",
                    series->dashed ? "dashed" : "solid", color_of(series), series->name);
    fputs("</div></figure>\n", page->out);
}

void oc_page_rounds(struct oc_page *page, const oc_round *rounds, size_t count,
                    const char *bytes_title)
{
    struct oc_point active[MOST_ROUNDS], bytes[MOST_ROUNDS];
    if (count == 0) {
        fputs("<p>This run had no rounds.</p>\n", page->out);
        return;
    }
    count = count < MOST_ROUNDS ? count : MOST_ROUNDS;
    double done = 0;
    for (size_t i = 0; i < count; i++) {
        const double merged = (double)rounds[i].rounds;
        done += merged;
        active[i] = (struct oc_point){done, (double)rounds[i].active / merged};
        bytes[i] = (struct oc_point){done, (double)rounds[i].read_bytes / merged};
    }
    const struct oc_series series[] = {{.points = active, .count = count},
                                       {.points = bytes, .count = count, .color = 1}};
    fputs("<div class=\"row\">\n", page->out);
    oc_page_chart(page,
                  &(struct oc_chart){"Active vertices", "round", "vertices", false, series, 1});
    oc_page_chart(page, &(struct oc_chart){bytes_title, "round", "bytes", false, series + 1, 1});
    fputs("</div>\n", page->out);
    if (rounds->rounds > 1)
        fprintf(page->out, "<p>Each point is the mean of %ju rounds.</p>\n",
                (uintmax_t)rounds->rounds);
}
