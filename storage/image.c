#include "storage/image.h"

#include <sys/mman.h>

#define BITMAP_BYTES (OC_EXTENT_BLOCKS / 8)

static uint64_t extent_count(const struct oc_image *image)
{
    return oc_divide_up(image->size, OC_EXTENT_BYTES);
}

static uint64_t extent_size(const struct oc_image *image, uint64_t extent)
{
    return oc_min(OC_EXTENT_BYTES, image->size - extent * OC_EXTENT_BYTES);
}

/* The header is not kept here. */
static uint16_t extent_blocks(const struct oc_image *image, uint64_t extent)
{
    return (uint16_t)(extent_size(image, extent) / OC_BLOCK_BYTES - (extent == 0));
}

/* An extent may be the first to touch a page of the bitmap. */
static uint64_t extent_cost(const struct oc_image *image, uint64_t extent)
{
    return image->on_nvram ? BITMAP_BYTES : extent_size(image, extent) + OC_PAGE_BYTES;
}

static uint8_t state_of(const struct oc_image *image, uint64_t extent)
{
    return __atomic_load_n(&image->extents[extent].state, __ATOMIC_ACQUIRE);
}

oc_status oc_image_open(struct oc_image *image, oc_context *context, uint64_t size, void *mapping)
{
    *image = (struct oc_image){.context = context,
                               .bytes = mapping,
                               .size = size,
                               .mapped = mapping != NULL,
                               .missing = size / OC_BLOCK_BYTES - 1};
    OC_TRY(OC_ALLOCATE(context, &image->extents, extent_count(image)));
    OC_TRY(oc_reserve(context, extent_count(image) * BITMAP_BYTES, (void **)&image->present));
    madvise(image->present, extent_count(image) * BITMAP_BYTES, MADV_NOHUGEPAGE);
    /* The extra page is the decoder's slack. */
    return mapping ? OC_OK : oc_reserve(context, size + OC_PAGE_BYTES, (void **)&image->bytes);
}

void oc_image_close(struct oc_image *image)
{
    if (!image->extents)
        return;
    oc_image_unpin(image);
    if (!image->mapped)
        oc_unreserve(image->bytes, image->size + OC_PAGE_BYTES);
    oc_unreserve(image->present, extent_count(image) * BITMAP_BYTES);
    oc_refund(image->context, image->cached);
    oc_free(image->context, image->extents);
}

uint64_t oc_image_cost(const struct oc_image *image, uint64_t offset, uint64_t size)
{
    const uint64_t first = oc_round_down(offset, OC_EXTENT_BYTES);
    const uint64_t end = oc_min(oc_round_up(offset + size, OC_EXTENT_BYTES), image->size);
    const uint64_t extents = size ? oc_divide_up(end - first, OC_EXTENT_BYTES) : 0;
    if (extents == 0 || image->on_nvram)
        return extents * BITMAP_BYTES;
    return end - first + extents * OC_PAGE_BYTES;
}

static bool is_present(const struct oc_image *image, uint64_t block)
{
    return __atomic_load_n(&image->present[block / 64], __ATOMIC_ACQUIRE) >> block % 64 & 1;
}

bool oc_image_has_blocks(const struct oc_image *image, uint64_t first, uint64_t last)
{
    for (uint64_t block = first; block <= last;) {
        const uint64_t extent = block / OC_EXTENT_BLOCKS;
        if (state_of(image, extent) == OC_EXTENT_ABSENT)
            return false;
        if (__atomic_load_n(&image->extents[extent].missing, __ATOMIC_ACQUIRE) == 0)
            block = (extent + 1) * OC_EXTENT_BLOCKS;
        else if (!is_present(image, block++))
            return false;
    }
    return true;
}

static void grant(struct oc_image *image, uint64_t extent, enum oc_extent_state state)
{
    oc_put(&image->extents[extent].missing, extent_blocks(image, extent));
    __atomic_store_n(&image->extents[extent].state, state, __ATOMIC_RELEASE);
}

static bool is_passed_over(const struct oc_image *image, uint64_t extent)
{
    return image->extents[extent].shunned ||
           (extent >= image->first_avoided && extent < image->end_avoided);
}

void oc_image_prefer_end(struct oc_image *image, uint64_t offset, uint64_t size)
{
    const uint64_t first = offset / OC_EXTENT_BYTES;
    uint64_t end = oc_divide_up(offset + size, OC_EXTENT_BYTES);
    for (uint64_t cost = 0; end > first && cost < image->allowance; end--)
        if (!image->extents[end - 1].shunned && state_of(image, end - 1) != OC_EXTENT_PINNED)
            cost += extent_cost(image, end - 1);
    image->first_avoided = first;
    image->end_avoided = end;
}

bool oc_image_admit(struct oc_image *image, uint64_t offset)
{
    const uint64_t extent = offset / OC_EXTENT_BYTES, cost = extent_cost(image, extent);
    if (state_of(image, extent) != OC_EXTENT_ABSENT)
        return true;
    if (oc_load(&image->cached) + cost > image->allowance ||
        (!image->all_fits && is_passed_over(image, extent)))
        return false;

    oc_lock(image->context, &image->extents[extent].lock);
    if (state_of(image, extent) == OC_EXTENT_ABSENT) {
        if (oc_fetch_add(&image->cached, cost) + cost <= image->allowance &&
            oc_try_charge(image->context, cost))
            grant(image, extent, OC_EXTENT_CACHED);
        else
            oc_fetch_add(&image->cached, -cost);
    }
    oc_unlock(&image->extents[extent].lock);
    return state_of(image, extent) != OC_EXTENT_ABSENT;
}

static void keep_in_extent(struct oc_image *image, uint64_t offset, const uint8_t *bytes,
                           uint64_t size)
{
    struct oc_extent *extent = &image->extents[offset / OC_EXTENT_BYTES];
    uint16_t added = 0;
    oc_lock(image->context, &extent->lock);
    for (uint64_t at = offset; at < offset + size; at += OC_BLOCK_BYTES, bytes += OC_BLOCK_BYTES) {
        const uint64_t block = at / OC_BLOCK_BYTES;
        if (is_present(image, block))
            continue;
        if (!image->mapped && bytes != image->bytes + at)
            memcpy(image->bytes + at, bytes, OC_BLOCK_BYTES);
        __atomic_store_n(&image->present[block / 64],
                         image->present[block / 64] | (uint64_t)1 << block % 64, __ATOMIC_RELEASE);
        added++;
    }
    __atomic_fetch_sub(&extent->missing, added, __ATOMIC_RELEASE);
    __atomic_fetch_sub(&image->missing, added, __ATOMIC_RELEASE);
    oc_unlock(&extent->lock);
}

bool oc_image_keep(struct oc_image *image, uint64_t offset, const uint8_t *bytes, uint64_t size)
{
    bool all = true;
    for (uint64_t done = 0, step; done < size; done += step) {
        step = oc_min(size - done, OC_EXTENT_BYTES - (offset + done) % OC_EXTENT_BYTES);
        if (oc_image_admit(image, offset + done))
            keep_in_extent(image, offset + done, bytes + done, step);
        else
            all = false;
    }
    return all;
}

oc_status oc_image_pin(struct oc_image *image, uint64_t offset, uint64_t size)
{
    for (uint64_t extent = offset / OC_EXTENT_BYTES;
         size > 0 && extent * OC_EXTENT_BYTES < offset + size; extent++) {
        if (state_of(image, extent) == OC_EXTENT_CACHED) {
            oc_fetch_add(&image->cached, -extent_cost(image, extent));
            oc_put(&image->extents[extent].state, OC_EXTENT_PINNED);
        } else if (state_of(image, extent) == OC_EXTENT_ABSENT) {
            OC_TRY(oc_charge(image->context, extent_cost(image, extent)));
            grant(image, extent, OC_EXTENT_PINNED);
        }
    }
    return OC_OK;
}

void oc_image_unpin(struct oc_image *image)
{
    for (uint64_t extent = 0; extent < extent_count(image); extent++) {
        if (state_of(image, extent) != OC_EXTENT_PINNED)
            continue;
        image->extents[extent].state = OC_EXTENT_CACHED;
        image->cached += extent_cost(image, extent);
    }
}

static void release_pages(struct oc_image *image, uint64_t extent)
{
    if (!image->on_nvram)
        madvise(image->bytes + extent * OC_EXTENT_BYTES, extent_size(image, extent), MADV_DONTNEED);
}

void oc_image_shrink(struct oc_image *image, uint64_t bytes)
{
    for (uint64_t extent = extent_count(image); extent-- > 0 && image->cached > bytes;) {
        if (state_of(image, extent) != OC_EXTENT_CACHED)
            continue;
        release_pages(image, extent);
        memset(image->present + extent * OC_EXTENT_BLOCKS / 64, 0, BITMAP_BYTES);
        image->missing += extent_blocks(image, extent) - image->extents[extent].missing;
        image->extents[extent].state = OC_EXTENT_ABSENT;
        image->cached -= extent_cost(image, extent);
        oc_refund(image->context, extent_cost(image, extent));
    }
}

void oc_image_unmap_strays(struct oc_image *image, uint64_t offset, uint64_t size)
{
    for (uint64_t extent = offset / OC_EXTENT_BYTES; extent * OC_EXTENT_BYTES < offset + size;
         extent++)
        if (state_of(image, extent) == OC_EXTENT_ABSENT)
            release_pages(image, extent);
}
