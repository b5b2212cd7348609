#include "ingest/paths.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* Appends `name`, after `folder` and a slash unless that is empty. */
static oc_status append(struct oc_paths *paths, const char *folder, const char *name)
{
    if (paths->count == paths->capacity) {
        OC_TRY(OC_RESIZE(paths->context, &paths->items, 2 * paths->capacity + 8));
        paths->capacity = 2 * paths->capacity + 8;
    }
    const size_t length = strlen(folder), size = length + strlen(name) + 2;
    OC_TRY(OC_ALLOCATE(paths->context, &paths->items[paths->count], size));
    snprintf(paths->items[paths->count++], size, "%s%s%s", folder,
             length == 0 || folder[length - 1] == '/' ? "" : "/", name);
    return OC_OK;
}

static int compare_paths(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static oc_status list_folder(struct oc_paths *entries, const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return oc_fail_errno(entries->context, errno, "cannot list %s", path);
    oc_status status = OC_OK;
    while (status == OC_OK) {
        errno = 0;
        /* cppcheck-suppress readdirCalled ; no other thread has this stream */
        const struct dirent *entry = readdir(folder);
        if (!entry && errno)
            status = oc_fail_errno(entries->context, errno, "cannot list %s", path);
        if (!entry)
            break;
        if (entry->d_name[0] != '.' && entry->d_name[0] != '_')
            status = append(entries, path, entry->d_name);
    }
    closedir(folder);
    if (entries->count > 1)
        qsort((void *)entries->items, entries->count, sizeof *entries->items, compare_paths);
    return status;
}

/* A cycle of links ends when the system refuses to follow them; the reader then reports that. */
static oc_status add_all(struct oc_paths *paths, const char *path)
{
    struct stat facts;
    if (strcmp(path, "-") == 0 || stat(path, &facts) != 0 || !S_ISDIR(facts.st_mode))
        return append(paths, "", path);
    struct oc_paths entries = {.context = paths->context};
    oc_status status = list_folder(&entries, path);
    for (size_t i = 0; status == OC_OK && i < entries.count; i++)
        status = add_all(paths, entries.items[i]);
    oc_paths_free(&entries);
    return status;
}

oc_status oc_paths_add(struct oc_paths *paths, const char *input)
{
    const size_t before = paths->count;
    OC_TRY(add_all(paths, input));
    if (paths->count == before)
        return oc_fail(paths->context, OC_ERROR_INPUT, "the folder %s holds no files to read",
                       input);
    return OC_OK;
}

void oc_paths_free(struct oc_paths *paths)
{
    for (size_t i = 0; i < paths->count; i++)
        oc_free(paths->context, paths->items[i]);
    oc_free(paths->context, (void *)paths->items);
}

bool oc_same_file(const char *input, const char *output)
{
    struct stat read, written;
    const int found = strcmp(input, "-") == 0 ? fstat(STDIN_FILENO, &read) : stat(input, &read);
    return found == 0 && stat(output, &written) == 0 && S_ISREG(written.st_mode) &&
           read.st_dev == written.st_dev && read.st_ino == written.st_ino;
}
