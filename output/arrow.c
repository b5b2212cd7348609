/* The answer's pages wait in a scratch file, and the stream joins some into each batch.
 *
 * Its reader decides when, on which thread, and how long a batch lives. So the stream has no
 * context, and what it makes is on the C heap. A program may keep thousands of answers, so it holds
 * no descriptor either: few pages are copied, and many are mapped and let go as they are read.
 */
#include "output/arrow.h"

#include <errno.h>
#include <outcrop/arrow.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "base/arrow.h"
#include "base/file.h"

#define BATCH_BYTES (2 * OC_MIB)
#define MOST_COPIED OC_MIB

/* What the streams of one answer share. */
struct spool {
    struct oc_schema schema; /* with names of its own */
    uint8_t *pages;
    uint64_t size, holders;
};

struct reader {
    struct spool *spool;
    uint64_t next;
};

/* ---- The schema ---- */

struct schema_parts {
    struct ArrowSchema fields[OC_WIDEST_ROW], *pointers[OC_WIDEST_ROW];
};

/* A reader may have moved a child away, to release it later. */
static void release_schema(struct ArrowSchema *schema)
{
    for (int64_t i = 0; i < schema->n_children; i++)
        if (schema->children[i]->release)
            schema->children[i]->release(schema->children[i]);
    free(schema->private_data);
    schema->release = NULL;
}

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *schema)
{
    static const char *const formats[] = {"l", "L", "f", "g", "u"};
    const struct spool *spool = ((const struct reader *)stream->private_data)->spool;
    struct schema_parts *parts = calloc(1, sizeof *parts);
    if (!parts)
        return ENOMEM;
    *schema = (struct ArrowSchema){"+s", "", .children = parts->pointers, .release = release_schema,
                                   .private_data = parts};
    for (unsigned i = 0; i < spool->schema.count; i++, schema->n_children++) {
        char *name = strdup(spool->schema.columns[i].name);
        if (!name) {
            release_schema(schema);
            return ENOMEM;
        }
        parts->pointers[i] = &parts->fields[i];
        parts->fields[i] =
            (struct ArrowSchema){formats[spool->schema.columns[i].type], name,
                                 .flags = spool->schema.columns[i].nullable ? OC_ARROW_NULLABLE : 0,
                                 .release = release_schema, .private_data = name};
    }
    return 0;
}

/* ---- Batches ---- */

struct batch_parts {
    struct ArrowArray columns[OC_WIDEST_ROW], *pointers[OC_WIDEST_ROW];
    const void *buffers[1];
};

/* The head of a column's one allocation. */
struct column_parts {
    const void *buffers[3];
    uint8_t *bits, *values;
    char *text;
    uint32_t text_bytes;
};

static void release_array(struct ArrowArray *array)
{
    for (int64_t i = 0; i < array->n_children; i++)
        if (array->children[i]->release)
            array->children[i]->release(array->children[i]);
    free(array->private_data);
    array->release = NULL;
}

static bool make_column(struct ArrowArray *column, bool strings, uint64_t rows, uint64_t bytes)
{
    const size_t head = oc_round_up(sizeof(struct column_parts), 64);
    const size_t bits = oc_round_up(rows / 8 + 1, 64), values = oc_round_up(8 * rows + 8, 64);
    struct column_parts *parts = calloc(1, head + bits + values + (strings ? bytes : 0));
    if (!parts)
        return false;
    parts->buffers[0] = parts->bits = (uint8_t *)parts + head;
    parts->buffers[1] = parts->values = parts->bits + bits;
    parts->buffers[2] = parts->text = (char *)parts->values + values;
    *column = (struct ArrowArray){.n_buffers = strings ? 3 : 2,
                                  .buffers = parts->buffers,
                                  .release = release_array,
                                  .private_data = parts};
    return true;
}

static void append_page(struct ArrowArray *column, enum oc_typed type,
                        const struct oc_page_head *head, const uint8_t *at)
{
    struct column_parts *parts = column->private_data;
    const size_t width = type == OC_TYPED_FLOAT ? sizeof(float) : sizeof(uint64_t);
    const uint8_t *bits = at + head->bytes;
    for (size_t i = 0, row = (size_t)column->length; i < head->rows; i++, row++) {
        const bool present = head->nulls == 0 || (bits[i / 8] >> i % 8 & 1);
        parts->bits[row / 8] |= (uint8_t)(present << row % 8);
        if (present && type == OC_TYPED_STRING) {
            const uint32_t length = oc_get32(at);
            memcpy(parts->text + parts->text_bytes, at + sizeof length, length);
            parts->text_bytes += length;
            at += sizeof length + length;
        } else if (present) {
            memcpy(parts->values + row * width, at, width);
            at += width;
        }
        if (type == OC_TYPED_STRING)
            oc_set32(parts->values + (row + 1) * sizeof(uint32_t), parts->text_bytes);
    }
    column->length += head->rows;
    column->null_count += head->nulls;
}

struct extent {
    uint64_t size, rows[OC_WIDEST_ROW], bytes[OC_WIDEST_ROW];
};

static size_t page_bytes(const uint8_t *page, struct oc_page_head *head)
{
    memcpy(head, page, sizeof *head);
    return sizeof *head + head->bytes + oc_null_bits_bytes(head);
}

/* A batch ends where the last column has as many rows as the first. */
static void measure_batch(const struct reader *reader, struct extent *extent)
{
    const struct spool *spool = reader->spool;
    while (
        reader->next + extent->size < spool->size &&
        (extent->size < BATCH_BYTES || extent->rows[spool->schema.count - 1] != extent->rows[0])) {
        struct oc_page_head head;
        extent->size += page_bytes(spool->pages + reader->next + extent->size, &head);
        extent->rows[head.column] += head.rows;
        extent->bytes[head.column] += head.bytes;
    }
}

static void fill_batch(struct reader *reader, uint64_t size, struct ArrowArray *columns)
{
    const struct spool *spool = reader->spool;
    const uint64_t start = oc_round_down(reader->next, OC_HUGE_PAGE_BYTES);
    for (const uint64_t end = reader->next + size; reader->next < end;) {
        const uint8_t *page = spool->pages + reader->next;
        struct oc_page_head head;
        reader->next += page_bytes(page, &head);
        append_page(&columns[head.column], spool->schema.columns[head.column].type, &head,
                    page + sizeof head);
    }
    if (spool->size > MOST_COPIED)
        madvise(spool->pages + start, reader->next - start, MADV_DONTNEED);
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *batch)
{
    struct reader *reader = stream->private_data;
    const struct oc_schema *schema = &reader->spool->schema;
    struct extent extent = {0};
    *batch = (struct ArrowArray){0};
    measure_batch(reader, &extent);
    if (extent.size == 0 || schema->count == 0)
        return 0;
    struct batch_parts *parts = calloc(1, sizeof *parts);
    if (!parts)
        return ENOMEM;
    *batch = (struct ArrowArray){(int64_t)extent.rows[0],   .n_buffers = 1,
                                 .buffers = parts->buffers, .children = parts->pointers,
                                 .release = release_array,  .private_data = parts};
    for (unsigned i = 0; i < schema->count; i++, batch->n_children++) {
        parts->pointers[i] = &parts->columns[i];
        if (!make_column(&parts->columns[i], schema->columns[i].type == OC_TYPED_STRING,
                         extent.rows[i], extent.bytes[i])) {
            release_array(batch);
            return ENOMEM;
        }
    }
    fill_batch(reader, extent.size, parts->columns);
    return 0;
}

/* ---- The stream ---- */

static const char *get_last_error(struct ArrowArrayStream *stream)
{
    (void)stream;
    return "there is no memory for the answer's next batch";
}

static void release_spool(struct spool *spool)
{
    if (__atomic_sub_fetch(&spool->holders, 1, __ATOMIC_ACQ_REL) > 0)
        return;
    for (unsigned i = 0; i < spool->schema.count; i++)
        free((void *)spool->schema.columns[i].name);
    if (spool->size <= MOST_COPIED)
        free(spool->pages);
    else if (spool->pages != MAP_FAILED)
        munmap(spool->pages, spool->size);
    free(spool);
}

static void release_stream(struct ArrowArrayStream *stream)
{
    release_spool(((struct reader *)stream->private_data)->spool);
    free(stream->private_data);
    stream->release = NULL;
}

static bool open_stream(struct spool *spool, struct ArrowArrayStream *stream)
{
    struct reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return false;
    reader->spool = spool;
    oc_fetch_add(&spool->holders, 1);
    *stream =
        (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, reader};
    return true;
}

oc_status oc_arrow_again(const struct ArrowArrayStream *stream, struct ArrowArrayStream *again)
{
    if (stream->release != release_stream)
        return OC_ERROR_ARGUMENT;
    return open_stream(((struct reader *)stream->private_data)->spool, again) ? OC_OK
                                                                              : OC_ERROR_MEMORY;
}

struct spooling {
    struct oc_file file;
    uint64_t size;
};

static oc_status spool_pages(void *state, const void *bytes, size_t size)
{
    struct spooling *spooling = state;
    spooling->size += size;
    return oc_file_write(&spooling->file, spooling->size - size, bytes, size);
}

static oc_status make_stream(const struct oc_schema *schema, struct spooling *spooling,
                             struct ArrowArrayStream *stream)
{
    const uint64_t size = spooling->size;
    struct spool *spool = malloc(sizeof *spool);
    if (!spool)
        return oc_fail(spooling->file.context, OC_ERROR_MEMORY, "the system is out of memory");
    *spool = (struct spool){*schema, .size = size, .holders = 1};
    spool->pages = size <= MOST_COPIED
                       ? malloc(size + 1)
                       : mmap(NULL, size, PROT_READ, MAP_SHARED, spooling->file.fd, 0);
    bool whole = spool->pages && spool->pages != MAP_FAILED;
    for (unsigned i = 0; i < schema->count; i++)
        whole &= (spool->schema.columns[i].name = strdup(schema->columns[i].name)) != NULL;
    oc_status status =
        whole && size <= MOST_COPIED ? oc_file_read(&spooling->file, 0, spool->pages, size) : OC_OK;
    if (status == OC_OK && !(whole && open_stream(spool, stream)))
        status = oc_fail(spooling->file.context, OC_ERROR_MEMORY, "the system is out of memory");
    release_spool(spool);
    return status;
}

oc_status oc_stream_answer(struct oc_namers *namers, struct ArrowArrayStream *stream)
{
    oc_context *context = namers->output.result->run.context;
    struct spooling spooling = {0};
    struct oc_schema schema;
    struct oc_sink *sink;
    OC_TRY(oc_schema_of_answer(namers->output.result, &schema));
    OC_TRY(oc_sink_divert(context, spool_pages, &spooling, &sink));
    oc_status status = oc_file_scratch(context, 0, &spooling.file);
    if (status == OC_OK)
        status = oc_page_answer(namers, &schema, sink);
    if (status == OC_OK)
        status = make_stream(&schema, &spooling, stream);
    oc_sink_close(sink);
    oc_file_close(&spooling.file);
    return status;
}
