#include "storage/writer.h"

#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "base/parallel.h"

#define MOST_SUM_BYTES (64 * OC_MIB)

/* Blocks of the table that are made, and blocks of the file that are read back, at a time. */
#define TABLE_BLOCKS 128
#define READ_BLOCKS 64

struct oc_writer {
    oc_context *context;
    /* It keeps the checksums of the file's first blocks. Any beyond these are read back at the end,
     * so that the budget sets no limit to the file's size. */
    struct oc_sheet sheet;
    uint64_t end; /* where the next section starts */
    uint8_t *block;
    struct oc_section sections[OC_SECTIONS];
};

static oc_status furnish(struct oc_writer *writer, uint64_t memory)
{
    writer->end = OC_BLOCK_BYTES;
    writer->sheet.sum_count = oc_min(memory, MOST_SUM_BYTES) / sizeof *writer->sheet.sums;
    OC_TRY(OC_ALLOCATE(writer->context, &writer->sheet.sums, writer->sheet.sum_count));
    return OC_ALLOCATE(writer->context, &writer->block, OC_BLOCK_BYTES);
}

oc_status oc_writer_create(struct oc_file *file, uint64_t memory, struct oc_writer **writer)
{
    OC_TRY(OC_ALLOCATE(file->context, writer, 1));
    (*writer)->context = file->context;
    (*writer)->sheet.file = file;
    const oc_status status = furnish(*writer, memory);
    if (status != OC_OK) {
        oc_writer_destroy(*writer);
        *writer = NULL;
    }
    return status;
}

void oc_writer_destroy(struct oc_writer *writer)
{
    if (!writer)
        return;
    oc_sheet_close(&writer->sheet);
    oc_free(writer->context, writer->block);
    oc_free(writer->context, writer->sheet.sums);
    oc_free(writer->context, writer);
}

/* ---- Sections ---- */

void oc_section_open(struct oc_writer *writer, enum oc_section_name name, uint64_t size)
{
    writer->sections[name].offset = writer->end;
    if (size != OC_SIZE_UNKNOWN)
        writer->end += oc_round_up(size, OC_BLOCK_BYTES);
    oc_sheet_reserve(&writer->sheet, writer->end);
}

oc_status oc_section_seek(struct oc_writer *writer, enum oc_section_name name, uint64_t offset,
                          struct oc_pen *pen)
{
    return oc_pen_move(pen, &writer->sheet, writer->sections[name].offset + offset);
}

oc_status oc_section_close(struct oc_writer *writer, enum oc_section_name name, uint64_t size)
{
    const uint64_t start = writer->sections[name].offset;
    writer->sections[name] = (struct oc_section){size > 0 ? start : 0, size};
    writer->end = oc_max(writer->end, oc_round_up(start + size, OC_BLOCK_BYTES));
    return oc_sheet_pad(&writer->sheet, start + size);
}

oc_status oc_writer_read(struct oc_writer *writer, enum oc_section_name name, uint64_t offset,
                         void *bytes, size_t size)
{
    offset += writer->sections[name].offset;
    for (size_t done = 0; done < size;) {
        const size_t skipped = (offset + done) % OC_BLOCK_BYTES;
        const size_t taken = oc_min(size - done, OC_BLOCK_BYTES - skipped);
        OC_TRY(oc_file_read(writer->sheet.file, offset + done - skipped, writer->block,
                            OC_BLOCK_BYTES));
        memcpy((uint8_t *)bytes + done, writer->block + skipped, taken);
        done += taken;
    }
    return OC_OK;
}

/* ---- Checksums and the header ---- */

/* A stretch of the table in the making. */
struct table {
    struct oc_writer *writer;
    uint64_t covered;    /* blocks of the file before the table */
    uint64_t first, end; /* blocks of the table */
    uint64_t next;
    uint8_t *blocks;
    uint8_t *buffers; /* one for each task, if any blocks are read back */
};

static oc_status collect_sums(const struct table *table, uint64_t task, uint64_t first,
                              uint64_t count, uint32_t *sums)
{
    const struct oc_sheet *sheet = &table->writer->sheet;
    uint64_t done = oc_min(count, oc_excess(sheet->sum_count, first));
    if (done > 0)
        memcpy(sums, sheet->sums + first, done * sizeof *sums);
    while (done < count) {
        uint8_t *buffer = table->buffers + task * READ_BLOCKS * OC_BLOCK_BYTES;
        const uint64_t blocks = oc_min(count - done, READ_BLOCKS);
        OC_TRY(oc_file_read(sheet->file, (first + done) * OC_BLOCK_BYTES, buffer,
                            blocks * OC_BLOCK_BYTES));
        oc_crc32c_blocks(table->writer->context->isa, buffer, OC_BLOCK_BYTES, blocks, sums + done);
        done += blocks;
    }
    return OC_OK;
}

static oc_status fill_blocks(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct table *table = state;
    for (uint64_t number; (number = oc_fetch_add(&table->next, 1)) < table->end;) {
        uint8_t *block = table->blocks + (number - table->first) * OC_BLOCK_BYTES;
        const uint64_t first = number * OC_SUMS_PER_BLOCK;
        memset(block, 0, OC_BLOCK_BYTES);
        OC_TRY(collect_sums(table, task, first, oc_min(table->covered - first, OC_SUMS_PER_BLOCK),
                            (uint32_t *)block));
    }
    return OC_OK;
}

static uint64_t fold(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i += 8)
        hash = oc_hash(hash + 1) ^ oc_get64((const uint8_t *)bytes + i);
    return hash;
}

static void seal(const struct oc_writer *writer, uint8_t *block, uint64_t number)
{
    oc_set32(block + OC_BLOCK_BYTES - 4, oc_block_seal(writer->context->isa, block, number));
}

static oc_status write_table(struct table *table, uint64_t *fingerprint)
{
    struct oc_writer *writer = table->writer;
    oc_context *context = writer->context;
    const uint64_t blocks = oc_divide_up(table->covered, OC_SUMS_PER_BLOCK);
    const uint64_t buffer_bytes =
        table->covered > writer->sheet.sum_count ? READ_BLOCKS * OC_BLOCK_BYTES : 0;
    const uint64_t tasks =
        buffer_bytes ? oc_clamp(oc_available(context) / 2 / buffer_bytes, 1, context->threads) : 1;
    OC_TRY(oc_allocate(context, &table->blocks, oc_min(blocks, TABLE_BLOCKS), OC_BLOCK_BYTES));
    OC_TRY(oc_allocate(context, &table->buffers, tasks, buffer_bytes));
    oc_section_open(writer, OC_SECTION_CHECKSUMS, blocks * OC_BLOCK_BYTES);
    for (; table->first < blocks; table->first = table->next = table->end) {
        const uint64_t count = oc_min(blocks - table->first, TABLE_BLOCKS);
        const uint64_t number = table->covered + table->first;
        table->end = table->first + count;
        OC_TRY(oc_parallel(context, tasks, fill_blocks, table));
        *fingerprint = fold(*fingerprint, table->blocks, count * OC_BLOCK_BYTES);
        for (uint64_t i = 0; i < count; i++)
            seal(writer, table->blocks + i * OC_BLOCK_BYTES, number + i);
        OC_TRY(oc_file_write(writer->sheet.file, number * OC_BLOCK_BYTES, table->blocks,
                             count * OC_BLOCK_BYTES));
    }
    return oc_section_close(writer, OC_SECTION_CHECKSUMS, blocks * OC_BLOCK_BYTES);
}

static void draw_nonce(uint8_t nonce[16])
{
    if (getrandom(nonce, 16, GRND_NONBLOCK) == 16)
        return;
    /* A nonce only tells writings apart, so the clock and the process will do. */
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    oc_set64(nonce, (uint64_t)now.tv_sec);
    oc_set64(nonce + 8, (uint64_t)getpid() << 32 | (uint64_t)now.tv_nsec);
}

oc_status oc_writer_finish(struct oc_writer *writer, struct oc_header *header, uint64_t *file_bytes)
{
    uint64_t fingerprint = 0;
    struct table table = {writer, .covered = writer->end / OC_BLOCK_BYTES};
    const oc_status status = write_table(&table, &fingerprint);
    oc_free(writer->context, table.buffers);
    oc_free(writer->context, table.blocks);
    OC_TRY(status);
    if (writer->sheet.reserved > writer->end)
        OC_TRY(oc_file_truncate(writer->sheet.file, writer->end));

    memcpy(header->magic, OC_MAGIC, sizeof header->magic);
    header->version = OC_FORMAT_VERSION;
    header->block_bytes = OC_BLOCK_BYTES;
    header->chunk_edges = OC_CHUNK_EDGES;
    memcpy(header->sections, writer->sections, sizeof header->sections);
    header->fingerprint = oc_hash(fold(fingerprint, header, sizeof *header));
    draw_nonce(header->nonce);

    memset(writer->block, 0, OC_BLOCK_BYTES);
    memcpy(writer->block, header, sizeof *header);
    *file_bytes = writer->end;
    seal(writer, writer->block, 0);
    return oc_file_write(writer->sheet.file, 0, writer->block, OC_BLOCK_BYTES);
}
