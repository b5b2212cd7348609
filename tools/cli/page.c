#include "tools/cli/page.h"

#include <stdlib.h>

#include "tools/cli/terminal.h"

static const char style[] =
    ":root{color-scheme:light dark;--ink:#1c2128;--soft:#59636e;--line:#d8dee4;--paper:#fff}\n"
    "@media(prefers-color-scheme:dark){:root{--ink:#e6edf3;--soft:#9da7b1;--line:#30363d;"
    "--paper:#0d1117}}\n"
    "body{font:15px/1.5 system-ui,sans-serif;color:var(--ink);background:var(--paper);"
    "max-width:1100px;margin:2em auto;padding:0 1em;overflow-wrap:break-word}\n"
    "h1{font-size:1.5em}h2{font-size:1.15em;margin-top:1.8em}p{color:var(--soft)}\n"
    ".row{display:flex;flex-wrap:wrap;gap:1em 2.5em;align-items:flex-start;overflow-x:auto}\n"
    "table{border-collapse:collapse;font-variant-numeric:tabular-nums}\n"
    "caption,figcaption{font-weight:600;text-align:left}\n"
    "td,th{padding:.2em 0 .2em 1.3em;border-bottom:1px solid var(--line);text-align:right;"
    "white-space:nowrap}\n"
    "td:first-child,th:first-child{padding-left:0;text-align:left}\n"
    "figure{margin:0;flex:1 1 320px;max-width:640px}svg{width:100%}\n"
    "svg text{font-size:12px;fill:var(--soft)}.grid{stroke:var(--line)}\n"
    ".legend{font-size:.85em}.legend span{display:inline-block;margin-right:1.2em}\n"
    ".legend i{display:inline-block;width:1.8em;margin-right:.4em;vertical-align:middle}\n";

size_t oc_character_bytes(const char *text)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char lead = (unsigned char)*text;
    if (lead < 0xc0 || lead >= 0xf8)
        return lead < 0x80;
    const size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    uint32_t code = lead & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    const bool is_surrogate = code >= 0xd800 && code < 0xe000;
    return code >= least[length] && code <= 0x10ffff && !is_surrogate ? length : 0;
}

void oc_page_text(struct oc_page *page, const char *text)
{
    for (size_t length; *text; text += length ? length : 1) {
        length = oc_character_bytes(text);
        if (length == 0 || (unsigned char)*text < ' ')
            fputs("&#xfffd;", page->out);
        else if (*text == '<' || *text == '>' || *text == '&' || *text == '"' || *text == '\'')
            fprintf(page->out, "&#%d;", *text);
        else
            fwrite(text, 1, length, page->out);
    }
}

static void write_heading(struct oc_page *page, const char *tag, const char *what,
                          const char *graph)
{
    fprintf(page->out, "<%s>", tag);
    oc_page_text(page, what);
    fputs(" on ", page->out);
    oc_page_text(page, graph);
    fprintf(page->out, "</%s>\n", tag);
}

oc_status oc_page_begin(struct oc_call *call, struct oc_page *page, const char *what,
                        const char *graph)
{
    page->out = open_memstream(&page->bytes, &page->size);
    if (!page->out)
        return oc_call_fail(call, OC_ERROR_MEMORY, "out of memory");
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n",
          page->out);
    write_heading(page, "title", what, graph);
    fprintf(page->out, "<style>\n%s</style>\n</head>\n<body>\n", style);
    write_heading(page, "h1", what, graph);
    return OC_OK;
}

oc_status oc_page_end(struct oc_call *call, struct oc_page *page)
{
    fprintf(page->out, "<p>Written by Outcrop %s.</p>\n</body>\n</html>\n", oc_version());
    const bool cut_short = ferror(page->out);
    oc_clear_progress();
    const oc_status status =
        fclose(page->out) != 0 || cut_short
            ? oc_call_fail(call, OC_ERROR_MEMORY, "out of memory")
            : oc_write_file(call->context, oc_option(call, "report"), page->bytes, page->size);
    free(page->bytes);
    return status;
}
