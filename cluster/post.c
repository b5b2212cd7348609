#include "cluster/post.h"

static void listen_on(struct oc_post *post, enum oc_channel channel)
{
    MPI_Irecv(post->inboxes[channel], (int)post->letter_bytes, MPI_BYTE, MPI_ANY_SOURCE,
              (int)channel, post->comm, &post->arrivals[channel]);
}

oc_status oc_post_open(struct oc_post *post, struct oc_team *team, oc_context *context,
                       size_t most_words)
{
    MPI_Request request;
    *post =
        (struct oc_post){.team = team,
                         .context = context,
                         .letter_bytes = sizeof(struct oc_letter) + most_words * sizeof(uint64_t)};
    MPI_Comm_idup(team->work, &post->comm, &request);
    oc_team_wait(team, &request);
    for (enum oc_channel channel = 0; channel < OC_CHANNELS; channel++) {
        OC_TRY(oc_allocate(context, &post->inboxes[channel], post->letter_bytes, 1));
        listen_on(post, channel);
    }
    return OC_OK;
}

void oc_post_close(struct oc_post *post)
{
    for (enum oc_channel channel = 0; channel < OC_CHANNELS && post->inboxes[channel]; channel++) {
        MPI_Cancel(&post->arrivals[channel]);
        oc_team_wait(post->team, &post->arrivals[channel]);
        oc_free(post->context, post->inboxes[channel]);
    }
    for (size_t i = 0; i < post->made; i++)
        oc_free(post->context, post->letters[i]);
    oc_free(post->context, post->letters);
    oc_free(post->context, post->requests);
    oc_free(post->context, post->finished);
    MPI_Comm_free(&post->comm);
}

static oc_status make_letter(struct oc_post *post)
{
    if (post->made == post->capacity) {
        const size_t capacity = 2 * post->capacity + 16;
        OC_TRY(oc_resize(post->context, &post->letters, capacity, sizeof(void *)));
        OC_TRY(oc_resize(post->context, &post->requests, capacity, sizeof(MPI_Request)));
        OC_TRY(OC_RESIZE(post->context, &post->finished, capacity));
        post->capacity = capacity;
    }
    OC_TRY(oc_allocate(post->context, &post->letters[post->made], post->letter_bytes, 1));
    post->made++;
    return OC_OK;
}

oc_status oc_post_send(struct oc_post *post, enum oc_channel channel, int to,
                       const struct oc_letter *head, const uint64_t *words)
{
    if (post->flying == post->made)
        OC_TRY(make_letter(post));
    struct oc_letter *letter = post->letters[post->flying];
    const size_t bytes = sizeof *head + head->count * sizeof *words;
    *letter = *head;
    letter->sender = (uint32_t)post->team->self;
    if (head->count > 0)
        memcpy(letter->words, words, head->count * sizeof *words);
    MPI_Issend(letter, (int)bytes, MPI_BYTE, to, (int)channel, post->comm,
               &post->requests[post->flying++]);
    post->sent++;
    post->team->bytes_sent += to == post->team->self ? 0 : bytes;
    return OC_OK;
}

void oc_post_reap(struct oc_post *post)
{
    int count = 0;
    if (post->flying > 0)
        MPI_Testsome((int)post->flying, post->requests, &count, post->finished,
                     MPI_STATUSES_IGNORE);
    for (size_t i = post->flying; count > 0 && i-- > 0;)
        if (post->requests[i] == MPI_REQUEST_NULL) {
            struct oc_letter *spare = post->letters[i];
            post->letters[i] = post->letters[--post->flying];
            post->requests[i] = post->requests[post->flying];
            post->letters[post->flying] = spare;
        }
}

const struct oc_letter *oc_post_receive(struct oc_post *post, enum oc_channel channel)
{
    int arrived;
    MPI_Test(&post->arrivals[channel], &arrived, MPI_STATUS_IGNORE);
    return arrived ? post->inboxes[channel] : NULL;
}

void oc_post_release(struct oc_post *post, enum oc_channel channel)
{
    post->received++;
    listen_on(post, channel);
}
