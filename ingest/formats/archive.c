/* Zip and tar, through libarchive, in two passes: one for the names, and one for the graph.
 *
 * Both take the members as they come, so memory does not grow with their number. Nothing is
 * unpacked, and a member's name is never a path here.
 */
#include "base/library.h"
#include "config.h"
#include "ingest/formats/formats.h"

#define TAR_MARK_OFFSET 257

bool oc_starts_archive(struct oc_chars bytes)
{
    if (oc_length(bytes) > TAR_MARK_OFFSET + 5 && memchr(bytes.at, '\0', TAR_MARK_OFFSET) &&
        memcmp(bytes.at + TAR_MARK_OFFSET, "ustar", 5) == 0)
        return true;
    return oc_length(bytes) >= 4 &&
           (memcmp(bytes.at, "PK\x03\x04", 4) == 0 || memcmp(bytes.at, "PK\x05\x06", 4) == 0);
}

#ifdef HAVE_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <stdio.h>

#include "ingest/formats/members.h"
#include "ingest/text/read.h"

/* clang-format off */
#define FUNCTIONS(X)                                                                             \
    X(archive_read_new) X(archive_read_free) X(archive_read_support_format_tar)                  \
    X(archive_read_support_format_zip_streamable) X(archive_read_open2)                          \
    X(archive_read_next_header) X(archive_read_data) X(archive_error_string)                     \
    X(archive_format_name) X(archive_format) X(archive_entry_pathname) X(archive_entry_filetype) \
    X(archive_entry_is_encrypted) X(archive_entry_hardlink)
/* clang-format on */

/* It brings libxml2 and ICU with it, and may hold a header of 1 MiB. */
#define LIBRARY_BYTES (6 * OC_MIB)

struct archive_reader {
    struct {
        FUNCTIONS(OC_FUNCTION_POINTER)
    } library;
    struct oc_input *input;
    const struct oc_input_format *format;
    struct oc_members members;
    struct archive *archive;
    oc_status status; /* of the stream beneath */
};

struct member {
    struct oc_stream stream;
    struct archive_reader *reader;
    char name[2 * OC_MEMBER_BYTES];
};

static oc_status refuse(const struct archive_reader *reader)
{
    OC_TRY(reader->status);
    const char *cause = reader->library.archive_error_string(reader->archive);
    return oc_fail(reader->input->text.context, OC_ERROR_INPUT,
                   "%s: the archive is cut short or damaged: %s", reader->input->text.name,
                   cause ? OC_SHOWN(oc_chars_of(cause)) : "it ends too soon");
}

static la_ssize_t supply(struct archive *archive, void *state, const void **bytes)
{
    (void)archive;
    struct archive_reader *reader = state;
    size_t size;
    reader->status = oc_stream_peek(reader->input->stream, 1, (const uint8_t **)bytes, &size);
    if (reader->status == OC_OK)
        reader->status = oc_stream_progress(reader->input->stream);
    if (reader->status != OC_OK)
        return -1;
    oc_stream_skip(reader->input->stream, size);
    return (la_ssize_t)size;
}

/* What this does not skip, the library reads. */
static la_int64_t skip(struct archive *archive, void *state, la_int64_t bytes)
{
    (void)archive;
    const struct archive_reader *reader = state;
    uint64_t offset, size;
    if (!oc_stream_extent(reader->input->stream, &offset, &size) || (uint64_t)bytes > size - offset)
        return 0;
    oc_stream_seek(reader->input->stream, offset + (uint64_t)bytes);
    return bytes;
}

static oc_status read_member_bytes(struct oc_stream *stream, uint8_t *buffer, size_t size,
                                   size_t *got)
{
    const struct archive_reader *reader = ((struct member *)stream)->reader;
    la_ssize_t more = 1;
    for (*got = 0; *got < size && more > 0; *got += (size_t)more) {
        more = reader->library.archive_read_data(reader->archive, buffer + *got, size - *got);
        if (more < 0)
            return refuse(reader);
    }
    return OC_OK;
}

static oc_status read_member(struct archive_reader *reader, const char *name)
{
    static const struct oc_stream_ops ops = {.read = read_member_bytes};
    struct oc_input *outer = reader->input;
    const enum oc_member_use use = oc_use_of_member(&reader->members, name);
    if (use == OC_MEMBER_UNUSED)
        return OC_OK;
    struct oc_stream *stream = outer->stream;
    OC_TRY(oc_stream_push(&stream, &ops, sizeof(struct member)));
    struct member *member = (struct member *)stream;
    member->reader = reader;
    snprintf(member->name, sizeof member->name, "%s/%s", outer->text.name, name);
    stream->name = member->name;
    stream->borrows = true;
    if (oc_first_remark(outer->reading, OC_REMARK_MEMBER))
        oc_notice(stream->context, "reading %s", member->name);
    return oc_read_stream(outer->reading, stream, member->name,
                          use == OC_MEMBER_OF_VERTICES ? &oc_list_of_vertices : reader->format);
}

static oc_status note_member(struct archive_reader *reader, const char *name)
{
    oc_note_member(&reader->members, name);
    return OC_OK;
}

/* Zip's other methods keep histories that the library would take from outside the budget. */
static oc_status check_member(const struct archive_reader *reader, struct archive_entry *entry,
                              const char *name)
{
    const char *method = reader->library.archive_format_name(reader->archive), *problem = NULL;
    if ((reader->library.archive_format(reader->archive) & ARCHIVE_FORMAT_BASE_MASK) ==
            ARCHIVE_FORMAT_ZIP &&
        strchr(method, '(') && !strstr(method, "(deflation)") && !strstr(method, "(uncompressed)"))
        problem = "is compressed by another method than deflation";
    if (reader->library.archive_entry_is_encrypted(entry))
        problem = "is encrypted";
    if (!name || strlen(name) >= OC_MEMBER_BYTES)
        problem = "has a name that cannot be read, or is longer than 1 KiB";
    if (!problem)
        return OC_OK;
    return oc_fail(reader->input->text.context, OC_ERROR_INPUT,
                   "a member of %s %s; unpack the archive", reader->input->text.name, problem);
}

typedef oc_status visitor(struct archive_reader *reader, const char *name);

static oc_status visit_members(struct archive_reader *reader, visitor *visit)
{
    reader->library.archive_read_support_format_tar(reader->archive);
    reader->library.archive_read_support_format_zip_streamable(reader->archive);
    if (reader->library.archive_read_open2(reader->archive, reader, NULL, supply, skip, NULL) !=
        ARCHIVE_OK)
        return refuse(reader);
    for (struct archive_entry *entry;;) {
        const int result = reader->library.archive_read_next_header(reader->archive, &entry);
        if (result == ARCHIVE_EOF)
            return OC_OK;
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
            return refuse(reader);
        const char *name = reader->library.archive_entry_pathname(entry);
        OC_TRY(check_member(reader, entry, name));
        if (reader->library.archive_entry_filetype(entry) == AE_IFREG &&
            !reader->library.archive_entry_hardlink(entry))
            OC_TRY(visit(reader, name));
    }
}

/* A compressor's checksum comes after the last member. */
static oc_status read_to_end(struct archive_reader *reader)
{
    const void *bytes;
    while (reader->input->stream->below && supply(NULL, reader, &bytes) > 0)
        continue;
    return reader->status;
}

static oc_status make_pass(struct archive_reader *reader, visitor *visit)
{
    reader->archive = reader->library.archive_read_new();
    if (!reader->archive)
        return oc_fail(reader->input->text.context, OC_ERROR_MEMORY, "the system is out of memory");
    const oc_status status = visit_members(reader, visit);
    reader->library.archive_read_free(reader->archive);
    return status == OC_OK ? read_to_end(reader) : status;
}

static oc_status make_passes(struct archive_reader *reader)
{
    struct oc_input *input = reader->input;
    uint64_t size;
    if (!oc_stream_can_restart(input->stream))
        OC_TRY(oc_stream_make_seekable(&input->stream, &size));
    OC_TRY(make_pass(reader, note_member));
    OC_TRY(oc_choose_members(input->text.context, &reader->members));
    oc_stream_restart(input->stream);
    return make_pass(reader, read_member);
}

oc_status oc_read_archive(struct oc_input *input, const struct oc_input_format *format)
{
    static const struct oc_library library = {"libarchive.so.13", "libarchive13",
                                              OC_ONCE_LIBARCHIVE, LIBRARY_BYTES,
                                              FUNCTIONS(OC_FUNCTION_NAME)};
    struct oc_reading *reading = input->reading;
    struct archive_reader reader = {.input = input, .format = format};
    reader.members.archive = input->text.name;
    reader.members.wanted = reading->options->member;
    OC_TRY(oc_load_library(reading->context, &library, input->text.name, &reader.library));
    /* The library spells names in the thread's locale, and has none for what that cannot spell. */
    const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0),
                   before = uselocale(utf8);
    const uint64_t memory = reading->memory;
    reading->memory = oc_excess(memory, LIBRARY_BYTES);
    reading->in_archive = reading->has_archive = true;
    const oc_status status = make_passes(&reader);
    reading->in_archive = false;
    reading->memory = memory;
    uselocale(before);
    if (utf8)
        freelocale(utf8);
    return status;
}

#else

oc_status oc_read_archive(struct oc_input *input, const struct oc_input_format *format)
{
    (void)format;
    return oc_lack_library(input->text.context, input->text.name, "an archive", "libarchive-dev");
}

#endif
