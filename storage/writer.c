#include "storage/writer.h"

#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#define LEAST_HALF (32 * OC_KIB)
#define LARGEST_HALF OC_MIB

struct oc_writer {
    oc_context *context;
    struct oc_file *file;
    struct oc_queue *queue;
    uint64_t end; /* where the next section starts */
    uint32_t half_bytes;
    /* The checksums of the file's first blocks. Any beyond these are read back at the end, so that
     * the budget sets no limit to the file's size. */
    uint32_t *sums;
    uint64_t sum_count;
    uint8_t *block;
    struct oc_section sections[OC_SECTIONS];
    struct oc_section_writer open[OC_SECTIONS];
};

static oc_status furnish(struct oc_writer *writer, uint64_t memory)
{
    writer->end = OC_BLOCK_BYTES;
    writer->half_bytes =
        (uint32_t)oc_clamp(oc_round_down(memory / 12, OC_BLOCK_BYTES), LEAST_HALF, LARGEST_HALF);
    writer->sum_count = oc_min(memory / 3, 64 * OC_MIB) / sizeof *writer->sums;
    OC_TRY(OC_ALLOCATE(writer->context, &writer->sums, writer->sum_count));
    OC_TRY(OC_ALLOCATE(writer->context, &writer->block, OC_BLOCK_BYTES));
    return oc_queue_create(writer->context, &writer->queue);
}

oc_status oc_writer_create(struct oc_file *file, uint64_t memory, struct oc_writer **writer)
{
    OC_TRY(OC_ALLOCATE(file->context, writer, 1));
    (*writer)->context = file->context;
    (*writer)->file = file;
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
    oc_queue_destroy(writer->queue);
    for (size_t i = 0; i < OC_SECTIONS; i++)
        oc_free(writer->context, writer->open[i].buffer);
    oc_free(writer->context, writer->block);
    oc_free(writer->context, writer->sums);
    oc_free(writer->context, writer);
}

/* ---- Sections ---- */

static uint8_t *current_half(const struct oc_section_writer *section)
{
    return section->buffer + (size_t)section->half * section->half_bytes;
}

static void enter_half(struct oc_section_writer *section, unsigned half)
{
    section->half = half;
    section->at = current_half(section);
    section->end = section->at + section->half_bytes;
}

oc_status oc_section_open(struct oc_writer *writer, enum oc_section_name name, uint64_t size,
                          struct oc_section_writer **section)
{
    struct oc_section_writer *made = *section = &writer->open[name];
    writer->sections[name].offset = writer->end;
    *made = (struct oc_section_writer){
        .writer = writer,
        .section = &writer->sections[name],
        .half_bytes = (uint32_t)oc_round_up(oc_clamp(size, 1, writer->half_bytes), OC_BLOCK_BYTES),
        .sized = size != OC_SIZE_UNKNOWN,
    };
    if (made->sized)
        writer->end += oc_round_up(size, OC_BLOCK_BYTES);
    OC_TRY(oc_allocate(writer->context, &made->buffer, 2, made->half_bytes));
    enter_half(made, 0);
    return OC_OK;
}

static oc_status send_half(struct oc_section_writer *section)
{
    struct oc_writer *writer = section->writer;
    uint8_t *bytes = current_half(section);
    const size_t size = (size_t)(section->at - bytes), padded = oc_round_up(size, OC_BLOCK_BYTES);
    const uint64_t offset = section->section->offset + section->section->size;
    const uint64_t block = offset / OC_BLOCK_BYTES;
    if (size == 0)
        return OC_OK;

    memset(section->at, 0, padded - size);
    if (block < writer->sum_count)
        oc_crc32c_blocks(writer->context->isa, bytes, OC_BLOCK_BYTES,
                         oc_min(padded / OC_BLOCK_BYTES, writer->sum_count - block),
                         writer->sums + block);
    section->section->size += size;
    OC_TRY(oc_queue_write(writer->queue, writer->file, offset, bytes, (uint32_t)padded,
                          &section->tickets[section->half]));
    OC_TRY(oc_queue_submit(writer->queue));
    enter_half(section, !section->half);
    return oc_queue_wait(writer->queue, &section->tickets[section->half]);
}

oc_status oc_section_write_long(struct oc_section_writer *section, const void *bytes, size_t size)
{
    for (const uint8_t *next = bytes; size > 0;) {
        const size_t taken = oc_min(size, (size_t)(section->end - section->at));
        memcpy(section->at, next, taken);
        section->at += taken;
        next += taken;
        size -= taken;
        if (section->at == section->end)
            OC_TRY(send_half(section));
    }
    return OC_OK;
}

oc_status oc_section_close(struct oc_section_writer *section)
{
    struct oc_writer *writer = section->writer;
    OC_TRY(send_half(section));
    OC_TRY(oc_queue_wait(writer->queue, &section->tickets[!section->half]));
    if (!section->sized)
        writer->end += oc_round_up(section->section->size, OC_BLOCK_BYTES);
    if (section->section->size == 0)
        section->section->offset = 0;
    oc_free(writer->context, section->buffer);
    section->buffer = NULL;
    return OC_OK;
}

oc_status oc_writer_read(struct oc_writer *writer, enum oc_section_name name, uint64_t offset,
                         void *bytes, size_t size)
{
    offset += writer->sections[name].offset;
    for (size_t done = 0; done < size;) {
        const size_t skipped = (offset + done) % OC_BLOCK_BYTES;
        const size_t taken = oc_min(size - done, OC_BLOCK_BYTES - skipped);
        OC_TRY(oc_file_read(writer->file, offset + done - skipped, writer->block, OC_BLOCK_BYTES));
        memcpy((uint8_t *)bytes + done, writer->block + skipped, taken);
        done += taken;
    }
    return OC_OK;
}

/* ---- Checksums and the header ---- */

static oc_status collect_sums(struct oc_writer *writer, uint64_t first, uint64_t count,
                              uint8_t *buffer, uint32_t *sums)
{
    uint64_t done = oc_min(count, oc_excess(writer->sum_count, first));
    if (done > 0)
        memcpy(sums, writer->sums + first, done * sizeof *sums);
    while (done < count) {
        const uint64_t blocks = oc_min(count - done, writer->half_bytes / OC_BLOCK_BYTES);
        OC_TRY(oc_file_read(writer->file, (first + done) * OC_BLOCK_BYTES, buffer,
                            blocks * OC_BLOCK_BYTES));
        oc_crc32c_blocks(writer->context->isa, buffer, OC_BLOCK_BYTES, blocks, sums + done);
        done += blocks;
    }
    return OC_OK;
}

static uint64_t fold(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i += 8)
        hash = oc_hash(hash + 1) ^ oc_get64((const uint8_t *)bytes + i);
    return hash;
}

static oc_status write_sealed(struct oc_writer *writer, uint64_t number)
{
    oc_set32(writer->block + OC_BLOCK_BYTES - 4,
             oc_block_seal(writer->context->isa, writer->block, number));
    return oc_file_write(writer->file, number * OC_BLOCK_BYTES, writer->block, OC_BLOCK_BYTES);
}

static oc_status write_checksums(struct oc_writer *writer, uint8_t *buffer, uint64_t *fingerprint)
{
    const uint64_t covered = writer->end / OC_BLOCK_BYTES;
    const uint64_t blocks = oc_divide_up(covered, OC_SUMS_PER_BLOCK);
    writer->sections[OC_SECTION_CHECKSUMS] =
        (struct oc_section){writer->end, blocks * OC_BLOCK_BYTES};
    writer->end += blocks * OC_BLOCK_BYTES;
    for (uint64_t i = 0; i < blocks; i++) {
        const uint64_t first = i * OC_SUMS_PER_BLOCK;
        memset(writer->block, 0, OC_BLOCK_BYTES);
        OC_TRY(collect_sums(writer, first, oc_min(covered - first, OC_SUMS_PER_BLOCK), buffer,
                            (uint32_t *)writer->block));
        *fingerprint = fold(*fingerprint, writer->block, OC_BLOCK_BYTES);
        OC_TRY(write_sealed(writer, covered + i));
    }
    return OC_OK;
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
    uint8_t *buffer;
    OC_TRY(OC_ALLOCATE(writer->context, &buffer, writer->half_bytes));
    const oc_status status = write_checksums(writer, buffer, &fingerprint);
    oc_free(writer->context, buffer);
    OC_TRY(status);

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
    return write_sealed(writer, 0);
}
