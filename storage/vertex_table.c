#include "storage/vertex_table.h"

#include <strings.h>

#include "base/file.h"
#include "base/locks.h"

#define PAGE_BYTES (32 * OC_KIB)
#define PAGE_WORDS (PAGE_BYTES / sizeof(uint64_t))
#define FRAMES (OC_VERTEX_TABLE_BYTES / PAGE_BYTES)
#define NO_PAGE UINT64_MAX

/* Values are kept with these bits flipped. Zeros then read as NaN, so a page without a value is a
 * hole in the file, and a few seeds in a large graph cost a few writes. */
#define NAN_BITS ((uint64_t)0x7FF8 << 48)

struct cache {
    struct oc_file file;
    unsigned next_victim;
    uint64_t pages[FRAMES]; /* that the frames hold; each changes under its lock */
    oc_mutex locks[FRAMES];
};

struct oc_vertex_table {
    oc_context *context;
    char *name, *headings;
    uint32_t vertices;
    unsigned width;
    uint64_t digest;
    uint64_t *words;     /* all the values, or the cache's frames */
    struct cache *cache; /* NULL for a small table */
    uint64_t open_page;  /* which is being filled, in the first frame */
    char *complaints[OC_MAX_TABLE_WIDTH];
};

static unsigned column_count(const oc_vertex_table *table)
{
    return table->width ? table->width : 1;
}

/* ---- Filling ---- */

static oc_status copy_headings(oc_vertex_table *table, const char *headings)
{
    size_t size = 0;
    for (unsigned column = 0; column < table->width; column++)
        size += strlen(headings + size) + 1;
    OC_TRY(OC_ALLOCATE(table->context, &table->headings, size + 1));
    memcpy(table->headings, headings, size);
    for (size_t i = 0; i < size; i++)
        table->digest = oc_random(table->digest, (uint8_t)headings[i]);
    return OC_OK;
}

static oc_status make_room(oc_vertex_table *table)
{
    const uint64_t words = oc_place_in_table(table->vertices, column_count(table), 0);
    if (words <= FRAMES * PAGE_WORDS)
        return OC_ALLOCATE(table->context, &table->words, oc_max(words, 1));
    OC_TRY(OC_ALLOCATE(table->context, &table->words, FRAMES * PAGE_WORDS));
    OC_TRY(OC_ALLOCATE(table->context, &table->cache, 1));
    for (unsigned frame = 0; frame < FRAMES; frame++)
        table->cache->pages[frame] = NO_PAGE;
    OC_TRY(oc_file_scratch(table->context, OC_FILE_DIRECT, &table->cache->file));
    return oc_file_truncate(&table->cache->file, oc_divide_up(words, PAGE_WORDS) * PAGE_BYTES);
}

oc_status oc_vertex_table_create(oc_context *context, const char *name, uint32_t vertices,
                                 unsigned width, const char *headings, oc_vertex_table **table)
{
    OC_TRY(OC_ALLOCATE(context, table, 1));
    **table = (oc_vertex_table){context, .vertices = vertices, .width = width, .digest = width,
                                .open_page = NO_PAGE};
    oc_status status = oc_copy_text(context, name, &(*table)->name);
    if (status == OC_OK && headings)
        status = copy_headings(*table, headings);
    if (status == OC_OK)
        status = make_room(*table);
    if (status != OC_OK) {
        oc_vertex_table_destroy(*table);
        *table = NULL;
    }
    return status;
}

void oc_vertex_table_destroy(oc_vertex_table *table)
{
    if (!table)
        return;
    if (table->cache)
        oc_file_close(&table->cache->file);
    for (unsigned column = 0; column < table->width; column++)
        oc_free(table->context, table->complaints[column]);
    oc_free(table->context, table->cache);
    oc_free(table->context, table->words);
    oc_free(table->context, table->headings);
    oc_free(table->context, table->name);
    oc_free(table->context, table);
}

oc_status oc_vertex_table_withhold(oc_vertex_table *table, unsigned column, const char *complaint)
{
    return oc_copy_text(table->context, complaint, &table->complaints[column]);
}

static oc_status turn_to(oc_vertex_table *table, uint64_t page)
{
    if (table->open_page != NO_PAGE) {
        OC_TRY(oc_file_write(&table->cache->file, table->open_page * PAGE_BYTES, table->words,
                             PAGE_BYTES));
        oc_count(table->context, OC_LOG_WRITE_BYTES, PAGE_BYTES);
        memset(table->words, 0, PAGE_BYTES);
    }
    table->open_page = page;
    return OC_OK;
}

oc_status oc_vertex_table_put(oc_vertex_table *table, uint64_t place, double value)
{
    const uint64_t word = oc_word_of_double(value) ^ NAN_BITS;
    table->digest += oc_random(oc_hash(place), word);
    if (table->cache && place / PAGE_WORDS != table->open_page)
        OC_TRY(turn_to(table, place / PAGE_WORDS));
    table->words[table->cache ? place % PAGE_WORDS : place] = word;
    return OC_OK;
}

oc_status oc_vertex_table_finish(oc_vertex_table *table)
{
    return turn_to(table, NO_PAGE);
}

uint64_t oc_vertex_table_digest(const oc_vertex_table *table)
{
    return table->digest;
}

/* ---- Columns ---- */

unsigned oc_table_width(const oc_vertex_table *table)
{
    return table->width;
}

const char *oc_table_heading(const oc_vertex_table *table, unsigned column)
{
    if (!table->headings || column >= table->width)
        return "";
    const char *heading = table->headings;
    while (column-- > 0)
        heading += strlen(heading) + 1;
    return heading;
}

static bool find_column(const oc_vertex_table *table, const char *heading,
                        int (*compare)(const char *, const char *), unsigned *column)
{
    for (unsigned each = 0; *heading && each < table->width; each++)
        if (compare(oc_table_heading(table, each), heading) == 0) {
            *column = each;
            return true;
        }
    return false;
}

bool oc_table_column(const oc_vertex_table *table, const char *heading, unsigned *column)
{
    return find_column(table, heading, strcmp, column) ||
           find_column(table, heading, strcasecmp, column);
}

/* ---- Values ---- */

static void decode(const uint64_t *words, size_t count, double *values)
{
    for (size_t i = 0; i < count; i++)
        values[i] = oc_double_of_word(words[i] ^ NAN_BITS);
}

/* Only a guess, until the frame is locked. */
static unsigned frame_for(struct cache *cache, uint64_t page)
{
    for (unsigned frame = 0; frame < FRAMES; frame++)
        if (oc_load(&cache->pages[frame]) == page)
            return frame;
    return oc_fetch_add(&cache->next_victim, 1) % FRAMES;
}

static oc_status read_within_page(const oc_vertex_table *table, uint64_t place, size_t count,
                                  double *values)
{
    struct cache *cache = table->cache;
    const uint64_t page = place / PAGE_WORDS;
    const unsigned frame = frame_for(cache, page);
    uint64_t *words = table->words + frame * PAGE_WORDS;
    oc_status status = OC_OK;
    oc_mutex_lock(table->context, &cache->locks[frame]);
    if (oc_load(&cache->pages[frame]) != page) {
        oc_put(&cache->pages[frame], page);
        oc_count(table->context, OC_LOG_READ_BYTES, PAGE_BYTES);
        status = oc_file_read(&cache->file, page * PAGE_BYTES, words, PAGE_BYTES);
    }
    if (status == OC_OK)
        decode(words + place % PAGE_WORDS, count, values);
    else
        oc_put(&cache->pages[frame], NO_PAGE);
    oc_mutex_unlock(table->context, &cache->locks[frame]);
    return status;
}

oc_status oc_table_values(const oc_vertex_table *table, unsigned column, oc_vertex first,
                          uint32_t count, double *values)
{
    if (column >= column_count(table))
        return oc_fail(table->context, OC_ERROR_ARGUMENT,
                       "%s has %u column%s after the id, and %ju are needed", table->name,
                       table->width, table->width == 1 ? "" : "s", (uintmax_t)column + 1);
    if (table->complaints[column])
        return oc_fail(table->context, OC_ERROR_INPUT, "%s", table->complaints[column]);
    if ((uint64_t)first + count > table->vertices)
        return oc_fail(table->context, OC_ERROR_ARGUMENT,
                       "values were asked of %s beyond the last vertex", table->name);
    const uint64_t start = oc_place_in_table(table->vertices, column, first);
    if (!table->cache) {
        decode(table->words + start, count, values);
        return OC_OK;
    }
    for (size_t done = 0, step; done < count; done += step) {
        step = oc_min(count - done, PAGE_WORDS - (start + done) % PAGE_WORDS);
        OC_TRY(read_within_page(table, start + done, step, values + done));
    }
    return OC_OK;
}
