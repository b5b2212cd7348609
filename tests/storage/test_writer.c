#include "storage/writer.h"
#include "tests/support/unit.h"

/* Writes two sections at once, the second of unknown size, and returns the fingerprint. */
static uint64_t write_sections(oc_context *context, uint64_t memory, uint64_t words)
{
    struct oc_file file;
    struct oc_writer *writer;
    struct oc_pens pens;
    struct oc_header header = {0};
    uint64_t bytes, size, word;
    CHECK_OK(oc_file_scratch(context, OC_FILE_DIRECT, &file));
    CHECK_OK(oc_writer_create(&file, memory, &writer));
    CHECK_OK(oc_pens_open(context, 2, OC_MIB, &pens));
    struct oc_pen *ids = &pens.pens[0], *names = &pens.pens[1];
    oc_section_open(writer, OC_SECTION_IDS, 8 * words);
    oc_section_open(writer, OC_SECTION_NAMES, OC_SIZE_UNKNOWN);
    CHECK_OK(oc_section_seek(writer, OC_SECTION_IDS, 0, ids));
    CHECK_OK(oc_section_seek(writer, OC_SECTION_NAMES, 0, names));
    for (uint64_t i = 0; i < words; i++) {
        word = oc_hash(i);
        CHECK_OK(oc_pen_write(ids, &i, 8));
        CHECK_OK(oc_pen_write(names, &word, 7));
    }
    CHECK_OK(oc_pens_lift(&pens));
    oc_pens_close(&pens);
    CHECK_OK(oc_section_close(writer, OC_SECTION_IDS, 8 * words));
    CHECK_OK(oc_section_close(writer, OC_SECTION_NAMES, 7 * words));

    const uint64_t astride_blocks = OC_BLOCK_BYTES / 7;
    CHECK_OK(oc_writer_read(writer, OC_SECTION_NAMES, 7 * astride_blocks, &word, 7));
    CHECK(word << 8 == oc_hash(astride_blocks) << 8);
    CHECK_OK(oc_writer_finish(writer, &header, &bytes));
    CHECK_OK(oc_file_size(&file, &size));
    CHECK(size == bytes && header.sections[OC_SECTION_NAMES].size == 7 * words);
    oc_writer_destroy(writer);
    oc_file_close(&file);
    return header.fingerprint;
}

TEST(checksums_that_memory_cannot_hold_are_read_back)
{
    const uint64_t fingerprint = write_sections(context, 4 * OC_MIB, 300000);
    CHECK(write_sections(context, 400, 300000) == fingerprint);
    CHECK(write_sections(context, 4 * OC_MIB, 300001) != fingerprint);
}
