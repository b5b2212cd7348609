#include "tests/faults/inject.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <unistd.h>

#include <outcrop/atomic.h>

#define LARGE_SECTOR 4096

struct machine machine;

static int inject(int error)
{
    oc_fetch_add(&machine.injected, 1);
    return error;
}

int meet_call(enum call call)
{
    if (!(machine.calls & call))
        return 0;
    const uint64_t number = oc_fetch_add(&machine.counted, 1) + 1;
    if (!machine.failing || number < machine.failing ||
        (number > machine.failing && !machine.lasting))
        return 0;
    if (machine.signal)
        raise(machine.signal);
    return inject(machine.error);
}

static int stutter(size_t *size, bool direct)
{
    const uint64_t turn = oc_hash(oc_fetch_add(&machine.injected, 1)) % 4;
    const size_t unit = direct ? LARGE_SECTOR : 1;
    if (turn == 0)
        return EINTR;
    if (turn == 1)
        return EAGAIN;
    if (*size >= 2 * unit)
        *size = *size / 2 / unit * unit;
    return 0;
}

int meet_transfer(enum call call, int fd, const void *buffer, uint64_t offset, size_t *size)
{
    const bool direct = fcntl(fd, F_GETFL) & O_DIRECT;
    if (direct && machine.refuses_direct_transfers)
        return inject(EINVAL);
    if (direct && machine.has_large_sectors &&
        ((uintptr_t)buffer | offset | *size) % LARGE_SECTOR) {
        oc_fetch_add(&machine.misaligned, 1);
        return EINVAL;
    }
    return machine.stutters ? stutter(size, direct) : meet_call(call);
}

static bool fails(int error)
{
    if (error)
        errno = error;
    return error != 0;
}

WRAP(void *, calloc, size_t count, size_t size)
{
    return fails(meet_call(CALL_ALLOCATE)) ? NULL : real_calloc(count, size);
}

WRAP(void *, mmap, void *address, size_t size, int protection, int flags, int fd, off_t offset)
{
    if (fails(meet_call(CALL_ALLOCATE)))
        return MAP_FAILED;
    return real_mmap(address, size, protection, flags, fd, offset);
}

WRAP(long, sysconf, int name)
{
    return name == _SC_PAGESIZE && machine.page_bytes ? machine.page_bytes : real_sysconf(name);
}

WRAP(int, open, const char *path, int flags, ...)
{
    const bool unnamed = (flags & O_TMPFILE) == O_TMPFILE;
    va_list arguments;
    va_start(arguments, flags);
    const mode_t mode = unnamed || (flags & O_CREAT) ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    if (fails(unnamed && machine.refuses_unnamed_files ? inject(EOPNOTSUPP) : meet_call(CALL_OPEN)))
        return -1;
    return real_open(path, flags, mode);
}

WRAP(int, fcntl, int fd, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    const intptr_t argument = command == F_GETFL ? 0 : va_arg(arguments, intptr_t);
    va_end(arguments);
    if (command == F_SETFL && (argument & O_DIRECT) && machine.refuses_direct_at_open &&
        fails(inject(EINVAL)))
        return -1;
    return real_fcntl(fd, command, argument);
}

WRAP(ssize_t, read, int fd, void *buffer, size_t size)
{
    return fails(meet_transfer(CALL_READ, fd, buffer, 0, &size)) ? -1 : real_read(fd, buffer, size);
}

WRAP(ssize_t, pread, int fd, void *buffer, size_t size, off_t offset)
{
    if (fails(meet_transfer(CALL_READ, fd, buffer, (uint64_t)offset, &size)))
        return -1;
    return real_pread(fd, buffer, size, offset);
}

WRAP(ssize_t, write, int fd, const void *buffer, size_t size)
{
    if (fails(meet_transfer(CALL_WRITE, fd, buffer, 0, &size)))
        return -1;
    return real_write(fd, buffer, size);
}

WRAP(ssize_t, pwrite, int fd, const void *buffer, size_t size, off_t offset)
{
    if (fails(meet_transfer(CALL_WRITE, fd, buffer, (uint64_t)offset, &size)))
        return -1;
    return real_pwrite(fd, buffer, size, offset);
}

WRAP(int, ftruncate, int fd, off_t size)
{
    return fails(meet_call(CALL_WRITE)) ? -1 : real_ftruncate(fd, size);
}

/* These tests cut no power, and real syncs would be most of their time. */
WRAP(int, fsync, int fd)
{
    (void)fd;
    return fails(meet_call(CALL_SYNC)) ? -1 : 0;
}

WRAP(int, rename, const char *from, const char *to)
{
    return fails(meet_call(CALL_RENAME)) ? -1 : real_rename(from, to);
}

WRAP(int, linkat, int from_folder, const char *from, int to_folder, const char *to, int flags)
{
    if (fails(meet_call(CALL_RENAME)))
        return -1;
    return real_linkat(from_folder, from, to_folder, to, flags);
}
