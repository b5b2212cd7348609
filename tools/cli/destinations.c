#include "tools/cli/destinations.h"

#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static bool are_one(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_file(const char *path, const struct stat *output)
{
    struct stat facts;
    const int failed = strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &facts) : stat(path, &facts);
    return !failed && are_one(&facts, output);
}

/* NAME.e brings NAME.v with it, and NAME.e.gz brings NAME.v.gz. */
static bool is_vertex_file_of(const char *input, const struct stat *output)
{
    char beside[PATH_MAX];
    snprintf(beside, sizeof beside, "%s", input);
    char *slash = strrchr(beside, '/'), *name = slash ? slash : beside;
    for (char *dot = strstr(name, ".e"); dot; dot = strstr(dot + 1, ".e")) {
        dot[1] = 'v';
        if ((dot[2] == '\0' || dot[2] == '.') && is_file(beside, output))
            return true;
        dot[1] = 'e';
    }
    return false;
}

/* A folder stands for its parts: all that it holds, but for names that start with . or _. */
static bool is_read_with(const char *input, const struct stat *output)
{
    DIR *folder = opendir(input);
    if (!folder)
        return is_file(input, output) || is_vertex_file_of(input, output);
    bool found = false;
    char part[PATH_MAX];
    for (const struct dirent *entry; !found && (entry = readdir(folder));)
        found = !strchr("._", entry->d_name[0]) &&
                snprintf(part, sizeof part, "%s/%s", input, entry->d_name) < (int)sizeof part &&
                is_read_with(part, output);
    closedir(folder);
    return found;
}

/* The graph is not open yet, so this also counts a file that a vertex's name would hide. */
static bool is_listed_in(const char *vertices, const struct stat *output)
{
    return vertices && vertices[0] == '@' && is_read_with(vertices + 1, output);
}

static bool is_input(const struct oc_call *call, const struct stat *output)
{
    bool found = call->import.vertices && is_read_with(call->import.vertices, output);
    for (const oc_argument *option = call->options; option->name; option++)
        found |= (strcmp(option->name, "updates") == 0 || strcmp(option->name, "keep") == 0) &&
                 option->value && is_read_with(option->value, output);
    found |= !call->algorithm && is_listed_in(oc_option(call, "around"), output);
    for (size_t i = 0; i < call->operand_count; i++)
        found |= is_read_with(call->operands[i], output);
    const oc_parameter *each = call->algorithm ? call->algorithm->parameters : NULL;
    for (; each && each->name; each++) {
        const char *given = oc_option(call, each->name), *text = given ? given : each->fallback;
        found |= each->kind == OC_VERTEX_TABLE && text && is_read_with(text, output);
        found |= (each->kind == OC_ONE_VERTEX || each->kind == OC_SOME_VERTICES) &&
                 is_listed_in(text, output);
    }
    return found;
}

static bool stat_folder_of(const char *path, struct stat *facts)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    return stat(dirname(copy), facts) == 0;
}

static const char *last_name(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* Whether two paths lead to one regular file, which may not exist yet. /dev/stdout may lead to
 * one, but is appended to. */
static bool lead_to_one_file(const char *a, const char *b)
{
    struct stat first, second;
    if (stat(a, &first) == 0)
        return S_ISREG(first.st_mode) && is_file(b, &first) && strncmp(a, "/dev/", 5) != 0;
    return strcmp(last_name(a), last_name(b)) == 0 && stat_folder_of(a, &first) &&
           stat_folder_of(b, &second) && are_one(&first, &second);
}

static oc_status check_not_checkpoint(struct oc_call *call, const char *path)
{
    char saved[PATH_MAX];
    for (const oc_argument *each = call->arguments; each->name; each++) {
        if (strcmp(each->name, "checkpoint") != 0)
            continue;
        snprintf(saved, sizeof saved, "%s/checkpoint", each->value);
        if (lead_to_one_file(path, saved))
            return oc_call_fail(call, OC_ERROR_ARGUMENT,
                                "%s is this run's checkpoint; choose another name", path);
    }
    return OC_OK;
}

static oc_status check_destination(struct oc_call *call, const char *path)
{
    struct stat facts;
    char folder[PATH_MAX];
    if (!*path)
        return oc_call_fail(call, OC_ERROR_ARGUMENT, "the name of an output file is empty");
    snprintf(folder, sizeof folder, "%s", path);
    if (stat(path, &facts) != 0) {
        if (access(dirname(folder), W_OK | X_OK) != 0)
            return oc_call_fail(call, OC_ERROR_IO, "cannot create %s: %s", path, strerror(errno));
    } else if (S_ISDIR(facts.st_mode)) {
        return oc_call_fail(call, OC_ERROR_IO, "cannot write %s: it is a folder", path);
    } else if (S_ISREG(facts.st_mode) && is_input(call, &facts)) {
        return oc_call_fail(call, OC_ERROR_ARGUMENT,
                            "%s is an input, and would be overwritten; choose another name", path);
    }
    OC_TRY(check_not_checkpoint(call, path));
    return oc_check_output(call->context, NULL, path);
}

oc_status oc_check_destinations(struct oc_call *call)
{
    /* The last is generate's. An algorithm may have an input of that name. */
    static const char *const names[] = {"output", "stats", "report", "truth"};
    for (size_t i = 0; i < sizeof names / sizeof *names - (call->algorithm != NULL); i++) {
        const char *path = oc_option(call, names[i]);
        if (!path || strcmp(path, "-") == 0)
            continue;
        OC_TRY(check_destination(call, path));
        for (size_t j = 0; j < i; j++) {
            const char *other = oc_option(call, names[j]);
            if (other && strcmp(other, "-") != 0 && lead_to_one_file(other, path))
                return oc_call_fail(call, OC_ERROR_ARGUMENT, "--%s and --%s both name %s", names[j],
                                    names[i], path);
        }
    }
    return OC_OK;
}

oc_status oc_check_extension(struct oc_call *call, const char *path)
{
    static const char *const foreign[] = {".ocg", ".zst", ".xz", ".bz2", ".zip", ".npz", ".xlsx"};
    const char *extension = path ? strrchr(path, '.') : NULL;
    for (size_t i = 0; extension && i < sizeof foreign / sizeof *foreign; i++)
        if (strcasecmp(extension, foreign[i]) == 0)
            return oc_call_fail(
                call, OC_ERROR_ARGUMENT,
                "cannot write these rows as %s; name a .parquet, .tsv or .csv file, "
                "and add .gz to compress text",
                extension);
    return OC_OK;
}
