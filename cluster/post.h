/* Letters between ranks, sent without waiting: the remote calls of the distributed PCSR.
 *
 * There are two channels, so that a rank can leave its data unread and still take orders. A letter
 * counts as flying until it has been received, which lets senders hold back for a slow reader.
 */
#ifndef OC_CLUSTER_POST_H
#define OC_CLUSTER_POST_H

#include "cluster/team.h"

enum oc_channel {
    OC_CHANNEL_DATA,
    OC_CHANNEL_CONTROL,
    OC_CHANNELS
};

struct oc_letter {
    uint32_t kind, sender;
    uint64_t count; /* of `words` */
    uint64_t numbers[3];
    uint64_t words[];
};

struct oc_post {
    struct oc_team *team;
    oc_context *context;
    MPI_Comm comm;
    size_t letter_bytes;
    uint64_t sent, received;

    struct oc_letter *inboxes[OC_CHANNELS];
    MPI_Request arrivals[OC_CHANNELS];

    /* The first `flying` letters have a request each. The rest, up to `made`, are spare. */
    struct oc_letter **letters;
    MPI_Request *requests;
    int *finished;
    size_t flying, made, capacity;
};

/* Collective. Close it after a failure too, but only once no letter is flying. */
oc_status oc_post_open(struct oc_post *post, struct oc_team *team, oc_context *context,
                       size_t most_words);
void oc_post_close(struct oc_post *post);

/* Sends a copy of `head`, followed by `head->count` words. */
oc_status oc_post_send(struct oc_post *post, enum oc_channel channel, int to,
                       const struct oc_letter *head, const uint64_t *words);

/* Notes which letters have been received. */
void oc_post_reap(struct oc_post *post);

/* The next letter or NULL. Release it before asking the same channel again. */
const struct oc_letter *oc_post_receive(struct oc_post *post, enum oc_channel channel);
void oc_post_release(struct oc_post *post, enum oc_channel channel);

#endif
