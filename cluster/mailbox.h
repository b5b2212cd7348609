/* Messages between ranks, sent without waiting: the remote calls of the distributed PCSR.
 *
 * There are two channels, so that a rank can leave its data unread and still take orders. A message
 * counts as in flight until it has been received, which lets senders hold back for a slow reader.
 */
#ifndef OC_CLUSTER_MAILBOX_H
#define OC_CLUSTER_MAILBOX_H

#include "cluster/comm.h"

enum oc_channel {
    OC_CHANNEL_DATA,
    OC_CHANNEL_CONTROL,
    OC_CHANNELS
};

struct oc_message {
    uint32_t kind, sender;
    uint64_t count; /* of `words` */
    uint64_t numbers[3];
    uint64_t words[];
};

struct oc_mailbox {
    struct oc_comm *comm;
    oc_context *context;
    MPI_Comm handle;
    size_t message_bytes;
    uint64_t sent, received;

    struct oc_message *inboxes[OC_CHANNELS];
    MPI_Request arrivals[OC_CHANNELS];

    /* The first `in_flight` messages have a request each. The rest, up to `made`, are spare. */
    struct oc_message **messages;
    MPI_Request *requests;
    int *finished;
    size_t in_flight, made, capacity;
};

/* Collective. Close it after a failure too, but only once no message is in flight. */
oc_status oc_mailbox_open(struct oc_mailbox *mailbox, struct oc_comm *comm, oc_context *context,
                          size_t most_words);
void oc_mailbox_close(struct oc_mailbox *mailbox);

/* Sends a copy of `head`, followed by `head->count` words. */
oc_status oc_mailbox_send(struct oc_mailbox *mailbox, enum oc_channel channel, int to,
                          const struct oc_message *head, const uint64_t *words);

/* Notes which messages have been received. */
void oc_mailbox_test_sends(struct oc_mailbox *mailbox);

/* The next message or NULL. Release it before asking the same channel again. */
const struct oc_message *oc_mailbox_receive(struct oc_mailbox *mailbox, enum oc_channel channel);
void oc_mailbox_release(struct oc_mailbox *mailbox, enum oc_channel channel);

#endif
