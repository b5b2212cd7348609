/* Threads as the rest of a process meets them: across a fork, and when there is little to do. */
#include <dirent.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/answers.h"

static uint64_t count_triangles(oc_graph *graph)
{
    oc_result *result;
    if (unit_try(graph, oc_algorithm_named("triangles"), "", &result) != OC_OK)
        return 0;
    const uint64_t total = oc_reported_count(&result->run, "triangles");
    oc_result_free(result);
    return total;
}

TEST(both_sides_of_a_fork_go_on)
{
    oc_graph *graph = unit_open(context, "clique:400", UNIT_UNDIRECTED);
    const uint64_t triangles = 400 * 399 * 398 / 6;
    CHECK(count_triangles(graph) == triangles);
    fflush(stdout);
    const pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(120); /* so that a hang fails */
        _exit(count_triangles(graph) != triangles);
    }
    int status;
    CHECK(count_triangles(graph) == triangles);
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    oc_graph_close(graph);
}

static unsigned count_threads(void)
{
    char name[300], title[32];
    unsigned count = 0;
    DIR *folder = opendir("/proc/self/task");
    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        snprintf(name, sizeof name, "/proc/self/task/%s/comm", entry->d_name);
        FILE *file = entry->d_name[0] == '.' ? NULL : fopen(name, "r");
        if (!file)
            continue;
        count += fgets(title, sizeof title, file) && strncmp(title, "iou-", 4) != 0;
        fclose(file);
    }
    if (folder)
        closedir(folder);
    return count;
}

static const char *arguments_for(const oc_algorithm *algorithm)
{
    if (strcmp(algorithm->name, "path") == 0)
        return "source=0 target=99";
    for (const oc_parameter *each = algorithm->parameters; each && each->name; each++)
        if (strcmp(each->name, "source") == 0)
            return "source=0";
    /* The size of a graph does not bound the search for larger cliques, so that is always shared.
     */
    return strcmp(algorithm->name, "cliques") == 0 ? "k=2" : "";
}

static bool starts_no_thread(oc_graph *graph, const oc_algorithm *algorithm)
{
    fflush(stdout);
    const pid_t child = fork(); /* which has one thread, whatever ran before */
    if (child == 0) {
        oc_result *result;
        const oc_status status = unit_try(graph, algorithm, arguments_for(algorithm), &result);
        _exit(status != OC_OK || count_threads() != 1);
    }
    int status;
    return waitpid(child, &status, 0) == child && status == 0;
}

TEST(small_work_stays_on_one_thread)
{
    oc_graph *small = unit_open(context, "grid:10x10", UNIT_UNDIRECTED);
    oc_graph *large = unit_open(context, "grid:200x200", UNIT_UNDIRECTED);
    unsigned shared = 0;
    for (size_t i = 0; oc_algorithm_at(i); i++)
        if (!starts_no_thread(small, oc_algorithm_at(i))) {
            printf("\n%s starts threads", oc_algorithm_at(i)->name);
            shared++;
        }
    CHECK(shared == 0);
    CHECK(!starts_no_thread(large, oc_algorithm_named("pagerank")));
    oc_graph_close(small);
    oc_graph_close(large);
}
