#include "ingest/parquet/codecs.h"

#include "base/library.h"
#include "config.h"

#define ZLIB_CONST
#include <zlib.h>
#ifdef HAVE_ZSTD
#define ZSTD_STATIC_LINKING_ONLY
#include <zstd.h>
#endif
#ifdef HAVE_LZ4
#include <lz4.h>
#endif
#ifdef HAVE_BROTLI
#include <brotli/decode.h>
#endif

#define STATE_BYTES (256 * OC_KIB)
#define BROTLI_TABLE_BYTES (3 * OC_MIB)
#define BROTLI_WINDOW_BYTES (16 * OC_MIB)

struct page {
    struct oc_codecs *codecs;
    oc_context *context;
    const uint8_t *packed;
    size_t packed_size;
    uint8_t *bytes;
    size_t size;
    oc_status status; /* of an allocation */
    bool whole;
};

#define FUNCTION(table, index, name) ((__typeof__(&(name)))(table)[index])

uint64_t oc_codec_bytes(uint64_t codec, uint64_t size)
{
    if (codec == OC_PARQUET_BROTLI) /* whose window doubles as it fills */
        return BROTLI_TABLE_BYTES + oc_min(3 * size, BROTLI_WINDOW_BYTES / 2 * 3);
    return codec == OC_PARQUET_GZIP || codec == OC_PARQUET_ZSTD ? STATE_BYTES : 0;
}

static void *take(void *state, size_t size)
{
    struct page *page = state;
    void *memory;
    const oc_status status = oc_allocate(page->context, &memory, size, 1);
    page->status = status == OC_OK ? page->status : status;
    return memory;
}

static void give(void *state, void *memory)
{
    oc_free(((struct page *)state)->context, memory);
}

static void *take_for_gzip(void *state, unsigned count, unsigned size)
{
    return take(state, (size_t)count * size);
}

static oc_status expand_gzip(struct page *page)
{
    const int either_wrapper = 32;
    z_stream gzip = {.next_in = page->packed,
                     .avail_in = (unsigned)page->packed_size,
                     .next_out = page->bytes,
                     .avail_out = (unsigned)page->size,
                     .zalloc = take_for_gzip,
                     .zfree = give,
                     .opaque = page};
    int result = inflateInit2(&gzip, MAX_WBITS + either_wrapper);
    while (result == Z_OK && (result = inflate(&gzip, Z_FINISH)) == Z_STREAM_END &&
           gzip.avail_out > 0 && gzip.avail_in > 0)
        result = inflateReset(&gzip);
    page->whole = result == Z_STREAM_END && gzip.avail_out == 0;
    inflateEnd(&gzip);
    return page->status;
}

#ifdef HAVE_ZSTD
static oc_status expand_zstd(struct page *page)
{
    ZSTD_DCtx *zstd = ZSTD_createDCtx_advanced((ZSTD_customMem){take, give, page});
    page->whole = zstd && ZSTD_decompressDCtx(zstd, page->bytes, page->size, page->packed,
                                              page->packed_size) == page->size;
    ZSTD_freeDCtx(zstd);
    return page->status;
}
#else
#define expand_zstd NULL
#endif

#if defined(HAVE_LZ4) || defined(HAVE_BROTLI)
static oc_status load(const struct page *page, const struct oc_library *library,
                      void (**table)(void))
{
    return table[0] ? OC_OK
                    : oc_load_library(page->context, library, page->codecs->input->text.name,
                                      (void *)table);
}
#endif

static oc_status expand_snappy(struct page *page)
{
    page->whole =
        oc_expand_snappy((struct oc_bytes){page->packed, page->packed + page->packed_size, false},
                         page->bytes, page->size);
    return OC_OK;
}

#ifdef HAVE_LZ4
static const struct oc_library lz4 = {"liblz4.so.1", "liblz4-1", OC_ONCE_LZ4, 192 * OC_KIB,
                                      "LZ4_decompress_safe "};

static bool expand_block(const struct page *page, const uint8_t *packed, size_t packed_size,
                         size_t offset, size_t size)
{
    return FUNCTION(page->codecs->lz4, 0,
                    LZ4_decompress_safe)((const char *)packed, (char *)page->bytes + offset,
                                         (int)packed_size, (int)size) == (int)size;
}

static oc_status expand_lz4(struct page *page)
{
    OC_TRY(load(page, &lz4, page->codecs->lz4));
    page->whole = expand_block(page, page->packed, page->packed_size, 0, page->size);
    return OC_OK;
}

/* Hadoop puts two sizes before each block. Others wrote one bare block under the same number. */
static oc_status expand_hadoop_lz4(struct page *page)
{
    struct oc_bytes rest = {page->packed, page->packed + page->packed_size, false};
    size_t done = 0;
    OC_TRY(load(page, &lz4, page->codecs->lz4));
    for (const uint8_t *sizes; done < page->size && (sizes = oc_take_bytes(&rest, 8));) {
        const size_t size = __builtin_bswap32(oc_get32(sizes));
        const size_t packed_size = __builtin_bswap32(oc_get32(sizes + 4));
        const uint8_t *packed = oc_take_bytes(&rest, packed_size);
        if (!packed || size > page->size - done ||
            !expand_block(page, packed, packed_size, done, size))
            break;
        done += size;
    }
    page->whole = done == page->size;
    return page->whole ? OC_OK : expand_lz4(page);
}
#else
#define expand_lz4 NULL
#define expand_hadoop_lz4 NULL
#endif

#ifdef HAVE_BROTLI
static oc_status expand_brotli(struct page *page)
{
    static const struct oc_library brotli = {
        "libbrotlidec.so.1", "libbrotli1", OC_ONCE_BROTLI, 256 * OC_KIB,
        "BrotliDecoderCreateInstance BrotliDecoderDecompressStream BrotliDecoderDestroyInstance "};
    void (**table)(void) = page->codecs->brotli;
    const uint8_t *in = page->packed;
    uint8_t *out = page->bytes;
    size_t in_size = page->packed_size, out_size = page->size;
    OC_TRY(load(page, &brotli, table));
    BrotliDecoderState *decoder = FUNCTION(table, 0, BrotliDecoderCreateInstance)(take, give, page);
    page->whole =
        decoder &&
        FUNCTION(table, 1, BrotliDecoderDecompressStream)(decoder, &in_size, &in, &out_size, &out,
                                                          NULL) == BROTLI_DECODER_RESULT_SUCCESS &&
        out_size == 0;
    FUNCTION(table, 2, BrotliDecoderDestroyInstance)(decoder);
    return page->status;
}
#else
#define expand_brotli NULL
#endif

oc_status oc_expand_page(struct oc_codecs *codecs, uint64_t codec, struct oc_bytes packed,
                         uint8_t *page, size_t size)
{
    static const struct {
        oc_status (*expand)(struct page *page);
        const char *what, *package;
    } known[] = {[OC_PARQUET_SNAPPY] = {expand_snappy, "", ""},
                 [OC_PARQUET_GZIP] = {expand_gzip, "", ""},
                 [OC_PARQUET_BROTLI] = {expand_brotli, "Parquet with Brotli", "libbrotli-dev"},
                 [OC_PARQUET_HADOOP_LZ4] = {expand_hadoop_lz4, "Parquet with LZ4", "liblz4-dev"},
                 [OC_PARQUET_ZSTD] = {expand_zstd, "Parquet with zstd", "libzstd-dev"},
                 [OC_PARQUET_LZ4] = {expand_lz4, "Parquet with LZ4", "liblz4-dev"}};
    const struct oc_text *text = &codecs->input->text;
    struct page work = {codecs, text->context, packed.at, (size_t)(packed.end - packed.at),
                        page,   size,          OC_OK,     false};
    if (codec >= OC_LENGTH(known) || !known[codec].what)
        return oc_fail(text->context, OC_ERROR_INPUT,
                       "%s is compressed with %s; save it with Snappy or zstd", text->name,
                       codec == OC_PARQUET_LZO ? "LZO" : "an unknown codec");
    if (!known[codec].expand)
        return oc_lack_library(text->context, text->name, known[codec].what, known[codec].package);
    OC_TRY(known[codec].expand(&work));
    return work.whole ? OC_OK : oc_refuse_parquet(codecs->input, "a page cannot be decompressed");
}
