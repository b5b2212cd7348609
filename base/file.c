#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define CURRENT_POSITION UINT64_MAX

static void folder_of(const char *path, char folder[PATH_MAX])
{
    const char *slash = strrchr(path, '/');
    const int length = slash ? (int)oc_max((uint64_t)(slash - path), 1) : 1;
    snprintf(folder, PATH_MAX, "%.*s", length, slash ? path : ".");
}

static oc_status fail(struct oc_file *file, int error, const char *verb)
{
    if (file->scratch)
        return oc_fail_errno(file->context, error,
                             "cannot %s a scratch file in %s (--scratch chooses the folder)", verb,
                             file->name);
    char folder[PATH_MAX], whole[PATH_MAX];
    folder_of(file->name, folder);
    if ((error == ENOSPC || error == EDQUOT) && !file->in_place)
        return oc_fail_errno(file->context, error, "cannot %s %s (the folder %s is full)", verb,
                             file->name, realpath(folder, whole) ? whole : folder);
    return oc_fail_errno(file->context, error, "cannot %s %s", verb, file->name);
}

static oc_status begin(oc_context *context, const char *name, struct oc_file *file)
{
    *file = (struct oc_file){.fd = -1};
    OC_TRY(oc_copy_text(context, name, &file->name));
    file->context = context;
    return OC_OK;
}

static bool set_direct(struct oc_file *file, bool direct)
{
    const int flags = fcntl(file->fd, F_GETFL);
    const bool done =
        flags >= 0 && fcntl(file->fd, F_SETFL, direct ? flags | O_DIRECT : flags & ~O_DIRECT) == 0;
    oc_put(&file->direct, direct && done);
    if (!(direct && done) && oc_first_time(file->context, OC_ONCE_NO_DIRECT))
        oc_notice(file->context, "no direct I/O for %s; going through the page cache", file->name);
    return done;
}

/* Completes an open whose descriptor, or errno, is set. */
static oc_status opened(struct oc_file *file, unsigned flags, const char *verb)
{
    if (file->fd < 0) {
        const oc_status status = fail(file, errno, verb);
        oc_file_close(file);
        return status;
    }
    file->uncached = (flags & OC_FILE_DIRECT) && !file->in_place;
    if (file->uncached)
        set_direct(file, true);
    return OC_OK;
}

static int open_patiently(const char *path, int flags, mode_t mode)
{
    int fd;
    do
        fd = open(path, flags | O_CLOEXEC, mode);
    while (fd < 0 && errno == EINTR);
    return fd;
}

oc_status oc_file_open(oc_context *context, const char *path, unsigned flags, struct oc_file *file)
{
    OC_TRY(begin(context, path, file));
    const int access = flags & OC_FILE_WRITABLE ? O_RDWR : O_RDONLY;
    file->fd = open_patiently(path, access | (flags & OC_FILE_CREATE ? O_CREAT : 0), 0666);
    return opened(file, flags, "open");
}

oc_status oc_file_standard_input(oc_context *context, struct oc_file *file)
{
    OC_TRY(begin(context, "standard input", file));
    file->fd = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    return opened(file, 0, "read");
}

static void watch_residue(struct oc_file *file, bool scanned)
{
    if (!oc_load(&file->surveyed) && oc_replace(&file->surveyed, false, true))
        oc_residue_watch(&file->residue, file->fd, scanned);
}

uint64_t oc_file_expect_scan(struct oc_file *file)
{
    struct stat facts;
    if (fstat(file->fd, &facts) != 0 || !S_ISREG(facts.st_mode))
        return 0;
    watch_residue(file, true);
    return (uint64_t)facts.st_size;
}

static void invent_name(const char *folder, char name[PATH_MAX])
{
    const uint64_t unique = oc_random((uint64_t)getpid(), (uint64_t)(oc_now() * 1e9));
    snprintf(name, PATH_MAX, "%.4000s/.outcrop-%016jx", folder, (uintmax_t)unique);
}

/* Creates a file in `folder` without a name or, where that cannot be, with the one left in `name`.
 */
static int create_in(const char *folder, mode_t mode, bool unnamed, char name[PATH_MAX])
{
    name[0] = '\0';
    if (unnamed) {
        const int fd = open_patiently(folder, O_TMPFILE | O_RDWR, mode);
        if (fd >= 0 || (errno != EOPNOTSUPP && errno != EISDIR && errno != EINVAL))
            return fd;
    }
    invent_name(folder, name);
    return open_patiently(name, O_CREAT | O_EXCL | O_RDWR, mode);
}

oc_status oc_file_scratch(oc_context *context, unsigned flags, struct oc_file *file)
{
    char name[PATH_MAX];
    OC_TRY(begin(context, context->settings.scratch, file));
    file->scratch = true;
    file->fd = create_in(file->name, 0600, true, name);
    if (file->fd >= 0 && name[0])
        unlink(name);
    return opened(file, flags, "create");
}

/* Such a name may lead to a regular file, which the shell has opened and may be appending to. */
static bool names_a_descriptor(const char *path)
{
    static const char *const starts[] = {"/dev/stdout", "/dev/stderr", "/dev/fd/",
                                         "/proc/self/fd/"};
    for (size_t i = 0; i < OC_LENGTH(starts); i++)
        if (strncmp(path, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

oc_status oc_file_draft(oc_context *context, const char *path, unsigned flags, struct oc_file *file)
{
    char target[PATH_MAX], folder[PATH_MAX], name[PATH_MAX];
    struct stat old, link;
    const bool exists = stat(path, &old) == 0;
    if (exists && (!S_ISREG(old.st_mode) || names_a_descriptor(path))) {
        OC_TRY(begin(context, path, file));
        file->in_place = true;
        file->fd = open_patiently(path, O_WRONLY, 0);
        if (file->fd >= 0 && S_ISREG(old.st_mode))
            lseek(file->fd, 0, SEEK_END);
        return opened(file, flags & ~(unsigned)OC_FILE_DIRECT, "write");
    }

    /* Replace what a symbolic link points to, not the link. */
    const bool linked = lstat(path, &link) == 0 && S_ISLNK(link.st_mode) && realpath(path, target);
    OC_TRY(begin(context, linked ? target : path, file));
    file->draft = true;
    folder_of(file->name, folder);
    /* An unnamed file is given its name by way of /proc, which a chroot may lack. */
    file->fd = create_in(folder, 0666, access("/proc/self/fd", F_OK) == 0, name);
    OC_TRY(opened(file, flags, "create"));
    if (exists)
        fchmod(file->fd, old.st_mode & 0777);
    if (name[0] && oc_copy_text(context, name, &file->temporary) != OC_OK) {
        unlink(name);
        oc_file_close(file);
        return OC_ERROR_MEMORY;
    }
    return OC_OK;
}

/* Names an unnamed draft. A link cannot replace a file, so that takes a second name and a rename.
 */
static oc_status link_draft(struct oc_file *file)
{
    char self[64], folder[PATH_MAX], name[PATH_MAX];
    snprintf(self, sizeof self, "/proc/self/fd/%d", file->fd);
    if (linkat(AT_FDCWD, self, AT_FDCWD, file->name, AT_SYMLINK_FOLLOW) == 0)
        return OC_OK;
    if (errno != EEXIST)
        return fail(file, errno, "create");

    folder_of(file->name, folder);
    invent_name(folder, name);
    if (linkat(AT_FDCWD, self, AT_FDCWD, name, AT_SYMLINK_FOLLOW) != 0)
        return fail(file, errno, "replace");
    if (rename(name, file->name) == 0)
        return OC_OK;
    const int error = errno;
    unlink(name);
    return fail(file, error, "replace");
}

oc_status oc_file_publish(struct oc_file *file)
{
    OC_TRY(oc_check_resident(file->context));
    if (file->in_place)
        return OC_OK;
    OC_TRY(oc_file_sync(file));
    oc_residue_clear(&file->residue, file->fd);
    if (!file->temporary)
        OC_TRY(link_draft(file));
    else if (rename(file->temporary, file->name) != 0)
        return fail(file, errno, "replace");
    oc_free(file->context, file->temporary);
    file->temporary = NULL;
    /* The old file is gone and the new one is whole, so this is no longer a failure. */
    file->durable = oc_sync_folder_of(file->context, file->name) == OC_OK;
    if (!file->durable)
        oc_notice(file->context, "%s is written, but may not outlast a power cut: %s", file->name,
                  oc_context_error(file->context));
    return OC_OK;
}

static void *close_descriptor(void *fd)
{
    close((int)(intptr_t)fd);
    return NULL;
}

/* A file system that discards what is freed took 0.6 s to close a scratch file of 1 GB. So a thread
 * of its own waits for that, if one can be had. */
static bool close_aside(int fd)
{
    const uint64_t least = 128 * OC_MIB, sector = 512;
    struct stat facts;
    pthread_attr_t attributes;
    pthread_t thread;
    if (fstat(fd, &facts) != 0 || (uint64_t)facts.st_blocks * sector < least ||
        pthread_attr_init(&attributes) != 0)
        return false;
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, 128 * OC_KIB);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the pointer only carries the number */
    const int error = pthread_create(&thread, &attributes, close_descriptor, (void *)(intptr_t)fd);
    pthread_attr_destroy(&attributes);
    return error == 0;
}

void oc_file_close(struct oc_file *file)
{
    if (!file->context)
        return;
    if (!file->scratch && !file->draft) /* their pages go with them */
        oc_residue_clear(&file->residue, file->fd);
    if (file->fd >= 0 && !(file->scratch && close_aside(file->fd)))
        close(file->fd);
    if (file->temporary)
        unlink(file->temporary);
    oc_free(file->context, file->temporary);
    oc_free(file->context, file->name);
    *file = (struct oc_file){.fd = -1};
}

static ssize_t transfer_once(int fd, bool writing, uint64_t offset, void *buffer, size_t size)
{
    if (offset == CURRENT_POSITION)
        return writing ? write(fd, buffer, size) : read(fd, buffer, size);
    return writing ? pwrite(fd, buffer, size, (off_t)offset)
                   : pread(fd, buffer, size, (off_t)offset);
}

/* Moves `size` bytes, or fewer if a read meets the end of the file. */
static oc_status transfer(struct oc_file *file, bool writing, uint64_t offset, uint8_t *buffer,
                          size_t size, size_t *moved)
{
    for (*moved = 0; *moved < size;) {
        const bool direct = oc_load(&file->direct);
        if (!direct && (file->uncached || file->draft || file->in_place))
            watch_residue(file, false);
        const uint64_t at = offset == CURRENT_POSITION ? offset : offset + *moved;
        const ssize_t step = transfer_once(file->fd, writing, at, buffer + *moved, size - *moved);
        const int error = step < 0 ? errno : ENOSPC;
        if (step > 0)
            *moved += (size_t)step;
        else if (step == 0 && !writing)
            break;
        else if (error == EAGAIN)
            poll(&(struct pollfd){file->fd, writing ? POLLOUT : POLLIN, 0}, 1, 100);
        /* Some file systems accept O_DIRECT, then refuse the first transfer. */
        else if (error != EINTR && !(error == EINVAL && direct && set_direct(file, false)))
            return fail(file, error, writing ? "write" : "read");
    }
    oc_residue_add(&file->residue, file->fd, writing,
                   offset == CURRENT_POSITION ? offset : offset + *moved, *moved);
    return OC_OK;
}

oc_status oc_file_read(struct oc_file *file, uint64_t offset, void *buffer, size_t size)
{
    size_t got;
    OC_TRY(transfer(file, false, offset, buffer, size, &got));
    if (got < size)
        return oc_fail(file->context, OC_ERROR_DAMAGED, "%s%s is cut short",
                       file->scratch ? "a scratch file in " : "", file->name);
    return OC_OK;
}

oc_status oc_file_read_on(struct oc_file *file, void *buffer, size_t size, size_t *got)
{
    return transfer(file, false, CURRENT_POSITION, buffer, size, got);
}

oc_status oc_file_write(struct oc_file *file, uint64_t offset, const void *buffer, size_t size)
{
    size_t written;
    return transfer(file, true, offset, (uint8_t *)buffer, size, &written);
}

oc_status oc_file_write_on(struct oc_file *file, const void *buffer, size_t size)
{
    return oc_file_write(file, CURRENT_POSITION, buffer, size);
}

void oc_file_reserve(struct oc_file *file, uint64_t offset, uint64_t size)
{
    if (!file->in_place)
        fallocate(file->fd, 0, (off_t)offset, (off_t)size);
}

oc_status oc_file_size(struct oc_file *file, uint64_t *size)
{
    struct stat facts;
    if (fstat(file->fd, &facts) != 0)
        return fail(file, errno, "examine");
    *size = (uint64_t)facts.st_size;
    return OC_OK;
}

oc_status oc_file_truncate(struct oc_file *file, uint64_t size)
{
    while (ftruncate(file->fd, (off_t)size) != 0)
        if (errno != EINTR)
            return fail(file, errno, "resize");
    return OC_OK;
}

oc_status oc_file_sync(struct oc_file *file)
{
    /* EINVAL means that this kind of file has nothing to sync. */
    while (fsync(file->fd) != 0 && errno != EINVAL)
        if (errno != EINTR)
            return fail(file, errno, "sync");
    return OC_OK;
}

oc_status oc_sync_folder_of(oc_context *context, const char *path)
{
    char name[PATH_MAX];
    folder_of(path, name);
    const int fd = open_patiently(name, O_RDONLY | O_DIRECTORY, 0);
    struct oc_file folder = {.context = context, .fd = fd, .name = name};
    if (fd < 0) /* a folder that may be written but not listed cannot be synced */
        return errno == EACCES ? OC_OK : fail(&folder, errno, "open");
    const oc_status status = oc_file_sync(&folder);
    close(fd);
    return status;
}
