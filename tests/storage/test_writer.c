#include "storage/writer.h"
#include "tests/support/unit.h"

/* Writes two sections at once, the second of unknown size, and returns the fingerprint. */
static uint64_t write_sections(oc_context *context, uint64_t memory, uint64_t words)
{
    struct oc_file file;
    struct oc_writer *writer;
    struct oc_section_writer *ids, *names;
    struct oc_header header = {0};
    uint64_t bytes, size, word;
    CHECK_OK(oc_file_scratch(context, OC_FILE_DIRECT, &file));
    CHECK_OK(oc_writer_create(&file, memory, &writer));
    CHECK_OK(oc_section_open(writer, OC_SECTION_IDS, 8 * words, &ids));
    CHECK_OK(oc_section_open(writer, OC_SECTION_NAMES, OC_SIZE_UNKNOWN, &names));
    for (uint64_t i = 0; i < words; i++) {
        word = oc_hash(i);
        CHECK_OK(oc_section_write(ids, &i, 8));
        CHECK_OK(oc_section_write(names, &word, 7));
    }
    CHECK_OK(oc_section_close(ids));
    CHECK_OK(oc_section_close(names));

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
    CHECK(write_sections(context, 1200, 300000) == fingerprint);
    CHECK(write_sections(context, 4 * OC_MIB, 300001) != fingerprint);
}
