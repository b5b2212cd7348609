/* The answer's pages wait in a scratch file, and the stream joins some into each batch.
 *
 * Its reader decides when, on which thread, and how long a batch lives. So the stream has a
 * descriptor of its own and no context, and what it makes is on the C heap.
 */
#include "output/arrow.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/arrow.h"
#include "base/file.h"

#define BATCH_BYTES (2 * OC_MIB)

struct spool {
    struct oc_schema schema; /* with names of its own */
    int fd, error;
    uint64_t next, size;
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
    struct spool *spool = stream->private_data;
    struct schema_parts *parts = calloc(1, sizeof *parts);
    if (!parts)
        return spool->error = ENOMEM;
    *schema = (struct ArrowSchema){"+s", "", .children = parts->pointers, .release = release_schema,
                                   .private_data = parts};
    for (unsigned i = 0; i < spool->schema.count; i++, schema->n_children++) {
        char *name = strdup(spool->schema.columns[i].name);
        if (!name) {
            release_schema(schema);
            return spool->error = ENOMEM;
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

static bool read_spool(struct spool *spool, uint64_t offset, void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t got =
            pread(spool->fd, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (got == 0 || (got < 0 && errno != EINTR)) {
            spool->error = got == 0 ? EIO : errno;
            return false;
        }
        done += got > 0 ? (size_t)got : 0;
    }
    return true;
}

struct extent {
    uint64_t size, rows[OC_WIDEST_ROW], bytes[OC_WIDEST_ROW];
};

/* A batch ends where the last column has as many rows as the first. */
static bool measure_batch(struct spool *spool, struct extent *extent)
{
    const uint64_t *last_rows = &extent->rows[spool->schema.count - 1];
    while (spool->next + extent->size < spool->size &&
           (extent->size < BATCH_BYTES || *last_rows != extent->rows[0])) {
        struct oc_page_head head;
        if (!read_spool(spool, spool->next + extent->size, &head, sizeof head))
            return false;
        extent->rows[head.column] += head.rows;
        extent->bytes[head.column] += head.bytes;
        extent->size += sizeof head + head.bytes + oc_bits_bytes(&head);
    }
    return true;
}

static bool fill_batch(struct spool *spool, const struct extent *extent, uint8_t *pages,
                       struct ArrowArray *batch)
{
    struct batch_parts *parts = batch->private_data;
    struct oc_page_head head;
    for (unsigned i = 0; i < spool->schema.count; i++, batch->n_children++) {
        parts->pointers[i] = &parts->columns[i];
        if (!make_column(&parts->columns[i], spool->schema.columns[i].type == OC_TYPED_STRING,
                         extent->rows[i], extent->bytes[i]))
            return false;
    }
    if (!read_spool(spool, spool->next, pages, extent->size))
        return false;
    for (size_t at = 0; at < extent->size; at += sizeof head + head.bytes + oc_bits_bytes(&head)) {
        memcpy(&head, pages + at, sizeof head);
        append_page(&parts->columns[head.column], spool->schema.columns[head.column].type, &head,
                    pages + at + sizeof head);
    }
    posix_fadvise(spool->fd, (off_t)spool->next, (off_t)extent->size, POSIX_FADV_DONTNEED);
    spool->next += extent->size;
    return true;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *batch)
{
    struct spool *spool = stream->private_data;
    struct extent extent = {0};
    *batch = (struct ArrowArray){0};
    spool->error = ENOMEM; /* unless a read says otherwise */
    if (spool->size > 0 && !measure_batch(spool, &extent))
        return spool->error;
    if (extent.size == 0)
        return 0;
    struct batch_parts *parts = calloc(1, sizeof *parts);
    if (!parts)
        return spool->error;
    *batch = (struct ArrowArray){(int64_t)extent.rows[0],   .n_buffers = 1,
                                 .buffers = parts->buffers, .children = parts->pointers,
                                 .release = release_array,  .private_data = parts};
    uint8_t *pages = malloc(extent.size);
    const bool filled = pages && fill_batch(spool, &extent, pages, batch);
    free(pages);
    if (!filled)
        release_array(batch);
    return filled ? 0 : spool->error;
}

/* ---- The stream ---- */

static const char *get_last_error(struct ArrowArrayStream *stream)
{
    return ((const struct spool *)stream->private_data)->error == ENOMEM
               ? "there is no memory for the answer's next batch"
               : "the answer cannot be read back from scratch space";
}

static void release_stream(struct ArrowArrayStream *stream)
{
    struct spool *spool = stream->private_data;
    for (unsigned i = 0; i < spool->schema.count; i++)
        free((void *)spool->schema.columns[i].name);
    if (spool->fd >= 0)
        close(spool->fd);
    free(spool);
    stream->release = NULL;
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

static oc_status make_stream(const struct oc_schema *schema, const struct spooling *spooling,
                             struct ArrowArrayStream *stream)
{
    struct spool *spool = malloc(sizeof *spool);
    if (!spool)
        return oc_fail_errno(spooling->file.context, ENOMEM, "cannot make an Arrow stream");
    *spool = (struct spool){*schema, fcntl(spooling->file.fd, F_DUPFD_CLOEXEC, 3),
                            .size = spooling->size};
    *stream =
        (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, spool};
    int error = spool->fd < 0 ? errno : 0;
    for (unsigned i = 0; i < schema->count; i++)
        if (!(spool->schema.columns[i].name = strdup(schema->columns[i].name)))
            error = ENOMEM;
    if (!error)
        return OC_OK;
    release_stream(stream);
    return oc_fail_errno(spooling->file.context, error, "cannot make an Arrow stream");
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
