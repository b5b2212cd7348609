#include "tests/vcore/processes.h"

#include <math.h>
#include <pthread.h>

/* A box for each pair of processes, and a table on which all lay their numbers. */
struct post {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct box {
        const void *bytes;
        size_t size;
        bool full;
    } boxes[PROCESSES][PROCESSES];
    pthread_barrier_t barrier;
    double numbers[PROCESSES][32];
};

static oc_status trade(void *state, int to, const void *bytes, size_t size, int from, void *buffer,
                       size_t capacity, size_t *received)
{
    const struct process *process = state;
    struct post *post = process->post;
    struct box *out = to == OC_NO_PEER ? NULL : &post->boxes[process->peers.self][to];
    struct box *in = from == OC_NO_PEER ? NULL : &post->boxes[from][process->peers.self];
    pthread_mutex_lock(&post->lock);
    if (out)
        *out = (struct box){bytes, size, true};
    pthread_cond_broadcast(&post->changed);
    while (in && !in->full)
        pthread_cond_wait(&post->changed, &post->lock);
    if (in) {
        memcpy(buffer, in->bytes, *received = oc_min(in->size, capacity));
        in->full = false;
    }
    pthread_cond_broadcast(&post->changed);
    while (out && out->full)
        pthread_cond_wait(&post->changed, &post->lock);
    pthread_mutex_unlock(&post->lock);
    return OC_OK;
}

static oc_status reduce(void *state, oc_aggregation how, double *numbers, size_t count)
{
    const struct process *process = state;
    struct post *post = process->post;
    memcpy(post->numbers[process->peers.self], numbers, count * sizeof *numbers);
    pthread_barrier_wait(&post->barrier);
    for (size_t i = 0; i < count; i++) {
        numbers[i] = post->numbers[0][i];
        for (size_t k = 1; k < PROCESSES; k++) {
            const double other = post->numbers[k][i];
            numbers[i] = how == OC_SUM ? numbers[i] + other
                                       : (how == OC_MIN ? fmin : fmax)(numbers[i], other);
        }
    }
    pthread_barrier_wait(&post->barrier);
    return OC_OK;
}

static void *play(void *state)
{
    struct process *process = state;
    process->status = try_program(&process->trial);
    return NULL;
}

void run_processes(struct trial trial, struct process processes[PROCESSES])
{
    struct post post = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    pthread_t threads[PROCESSES];
    pthread_barrier_init(&post.barrier, NULL, PROCESSES);
    for (int i = 0; i < PROCESSES; i++) {
        processes[i] = (struct process){
            {i, PROCESSES, trade, reduce, &processes[i], NULL}, &post, trial, OC_OK};
        processes[i].trial.peers = &processes[i].peers;
        CHECK(pthread_create(&threads[i], NULL, play, &processes[i]) == 0);
    }
    for (int i = 0; i < PROCESSES; i++)
        pthread_join(threads[i], NULL);
    pthread_barrier_destroy(&post.barrier);
}
