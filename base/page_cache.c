#include "base/page_cache.h"

#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

/* A file holds at most twice this of the page cache, beside the kernel's read-ahead. */
#define SWEEP_BYTES (4 * OC_MIB)

/* Less than this is not worth a wait for the disk. */
#define LEAST_CLEARED (64 * OC_KIB)

#define SURVEY_PAGES 8192
#define SAMPLES 1024

/* ---- What was cached before ---- */

static void join_nearest(struct oc_residue *residue)
{
    struct oc_byte_range *kept = residue->kept;
    unsigned nearest = 1;
    for (unsigned i = 2; i < residue->kept_count; i++)
        if (kept[i].first - kept[i - 1].end < kept[nearest].first - kept[nearest - 1].end)
            nearest = i;
    kept[nearest - 1].end = kept[nearest].end;
    memmove(kept + nearest, kept + nearest + 1, (--residue->kept_count - nearest) * sizeof *kept);
}

static void keep(struct oc_residue *residue, uint64_t first, uint64_t end)
{
    if (residue->kept_count > 0 && residue->kept[residue->kept_count - 1].end == first) {
        residue->kept[residue->kept_count - 1].end = end;
        return;
    }
    residue->kept[residue->kept_count++] = (struct oc_byte_range){first, end};
    if (residue->kept_count > OC_KEPT_RANGES)
        join_nearest(residue);
}

/* Fails for a file that this user may not write: of those, mincore says that every page is cached,
 * even one far beyond the end. */
static bool survey_pages(struct oc_residue *residue, int fd, uint64_t size)
{
    const uint64_t page = (uint64_t)getauxval(AT_PAGESZ), step = SURVEY_PAGES * page;
    const uint64_t beyond = oc_round_up(size, step) + step;
    uint8_t cached[SURVEY_PAGES];
    uint8_t *mapping = mmap(NULL, beyond, PROT_NONE, MAP_SHARED, fd, 0);
    if (mapping == MAP_FAILED)
        return false;
    bool known = mincore(mapping + beyond - page, page, cached) == 0 && !(cached[0] & 1);
    for (uint64_t first = 0; known && first < size; first += step) {
        const uint64_t pages = oc_divide_up(oc_min(step, size - first), page);
        known = mincore(mapping + first, pages * page, cached) == 0;
        for (uint64_t i = 0; known && i < pages; i++)
            if (cached[i] & 1)
                keep(residue, first + i * page, first + (i + 1) * page);
    }
    munmap(mapping, beyond);
    return known;
}

/* A read that may not wait succeeds only from the cache. Each stands for the bytes around it. */
static void survey_samples(struct oc_residue *residue, int fd, uint64_t size)
{
    const uint64_t step = oc_round_up(oc_divide_up(size, SAMPLES), SWEEP_BYTES);
    uint8_t byte;
    const struct iovec piece = {&byte, 1};
    residue->kept_count = 0;
    for (uint64_t first = 0; first < size; first += step) {
        const off_t middle = (off_t)(first + oc_min(step, size - first) / 2);
        if (preadv2(fd, &piece, 1, middle, RWF_NOWAIT) == 1)
            keep(residue, first, first + step);
    }
}

void oc_residue_watch(struct oc_residue *residue, int fd, bool scanned)
{
    struct stat facts;
    if (fstat(fd, &facts) != 0 || !S_ISREG(facts.st_mode))
        return;
    const uint64_t size = (uint64_t)facts.st_size;
    posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
    if ((fcntl(fd, F_GETFL) & O_ACCMODE) == O_WRONLY) /* it cannot be asked about */
        keep(residue, 0, size);
    else if (size > 0 && !survey_pages(residue, fd, size))
        survey_samples(residue, fd, size);
    if (scanned)
        posix_fadvise(fd, 0, 0, POSIX_FADV_SEQUENTIAL);
    residue->scanned = scanned;
    __atomic_store_n(&residue->watched, true, __ATOMIC_RELEASE);
}

/* ---- Dropping ---- */

/* The advice drops clean pages, and starts to write dirty ones back. */
static void drop_before(const struct oc_residue *residue, int fd, uint64_t end)
{
    for (uint64_t i = 0, first = 0; i <= residue->kept_count; first = residue->kept[i++].end) {
        const uint64_t last = i < residue->kept_count ? oc_min(residue->kept[i].first, end) : end;
        if (first < last)
            posix_fadvise(fd, (off_t)first, (off_t)(last - first), POSIX_FADV_DONTNEED);
    }
}

void oc_residue_add(struct oc_residue *residue, int fd, bool written, uint64_t end, uint64_t size)
{
    if (!__atomic_load_n(&residue->watched, __ATOMIC_ACQUIRE))
        return;
    if (written)
        oc_put(&residue->written, true);
    if (!residue->scanned && end != UINT64_MAX)
        size = oc_round_up(size, OC_PAGE_BYTES);
    if (oc_fetch_add(&residue->moved, size) % SWEEP_BYTES + size < SWEEP_BYTES)
        return;

    /* This waits for the writing that the last sweep started, so that those pages are clean. */
    if (oc_load(&residue->written))
        sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WAIT_BEFORE);
    if (!residue->scanned)
        end = INT64_MAX;
    else /* other threads may be a little behind */
        end = oc_excess(end == UINT64_MAX ? (uint64_t)lseek(fd, 0, SEEK_CUR) : end, SWEEP_BYTES);
    drop_before(residue, fd, end);
}

void oc_residue_clear(const struct oc_residue *residue, int fd)
{
    if (!residue->watched || residue->moved < LEAST_CLEARED)
        return;
    if (residue->written)
        sync_file_range(fd, 0, 0,
                        SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE |
                            SYNC_FILE_RANGE_WAIT_AFTER);
    drop_before(residue, fd, INT64_MAX);
}
