#include "cluster/mailbox.h"

static void listen_on(struct oc_mailbox *mailbox, enum oc_channel channel)
{
    MPI_Irecv(mailbox->inboxes[channel], (int)mailbox->message_bytes, MPI_BYTE, MPI_ANY_SOURCE,
              (int)channel, mailbox->handle, &mailbox->arrivals[channel]);
}

oc_status oc_mailbox_open(struct oc_mailbox *mailbox, struct oc_comm *comm, oc_context *context,
                          size_t most_words)
{
    MPI_Request request;
    *mailbox = (struct oc_mailbox){.comm = comm,
                                   .context = context,
                                   .message_bytes =
                                       sizeof(struct oc_message) + most_words * sizeof(uint64_t)};
    MPI_Comm_idup(comm->work, &mailbox->handle, &request);
    oc_comm_wait(comm, &request);
    for (enum oc_channel channel = 0; channel < OC_CHANNELS; channel++) {
        OC_TRY(oc_allocate(context, &mailbox->inboxes[channel], mailbox->message_bytes, 1));
        listen_on(mailbox, channel);
    }
    return OC_OK;
}

void oc_mailbox_close(struct oc_mailbox *mailbox)
{
    for (enum oc_channel channel = 0; channel < OC_CHANNELS && mailbox->inboxes[channel];
         channel++) {
        MPI_Cancel(&mailbox->arrivals[channel]);
        oc_comm_wait(mailbox->comm, &mailbox->arrivals[channel]);
        oc_free(mailbox->context, mailbox->inboxes[channel]);
    }
    for (size_t i = 0; i < mailbox->made; i++)
        oc_free(mailbox->context, mailbox->messages[i]);
    oc_free(mailbox->context, mailbox->messages);
    oc_free(mailbox->context, mailbox->requests);
    oc_free(mailbox->context, mailbox->finished);
    MPI_Comm_free(&mailbox->handle);
}

static oc_status make_message(struct oc_mailbox *mailbox)
{
    if (mailbox->made == mailbox->capacity) {
        const size_t capacity = 2 * mailbox->capacity + 16;
        OC_TRY(oc_resize(mailbox->context, &mailbox->messages, capacity, sizeof(void *)));
        OC_TRY(oc_resize(mailbox->context, &mailbox->requests, capacity, sizeof(MPI_Request)));
        OC_TRY(OC_RESIZE(mailbox->context, &mailbox->finished, capacity));
        mailbox->capacity = capacity;
    }
    OC_TRY(oc_allocate(mailbox->context, &mailbox->messages[mailbox->made], mailbox->message_bytes,
                       1));
    mailbox->made++;
    return OC_OK;
}

oc_status oc_mailbox_send(struct oc_mailbox *mailbox, enum oc_channel channel, int to,
                          const struct oc_message *head, const uint64_t *words)
{
    if (mailbox->in_flight == mailbox->made)
        OC_TRY(make_message(mailbox));
    struct oc_message *message = mailbox->messages[mailbox->in_flight];
    const size_t bytes = sizeof *head + head->count * sizeof *words;
    *message = *head;
    message->sender = (uint32_t)mailbox->comm->rank;
    if (head->count > 0)
        memcpy(message->words, words, head->count * sizeof *words);
    MPI_Issend(message, (int)bytes, MPI_BYTE, to, (int)channel, mailbox->handle,
               &mailbox->requests[mailbox->in_flight++]);
    mailbox->sent++;
    mailbox->comm->bytes_sent += to == mailbox->comm->rank ? 0 : bytes;
    return OC_OK;
}

void oc_mailbox_test_sends(struct oc_mailbox *mailbox)
{
    int count = 0;
    if (mailbox->in_flight > 0)
        MPI_Testsome((int)mailbox->in_flight, mailbox->requests, &count, mailbox->finished,
                     MPI_STATUSES_IGNORE);
    for (size_t i = mailbox->in_flight; count > 0 && i-- > 0;)
        if (mailbox->requests[i] == MPI_REQUEST_NULL) {
            struct oc_message *spare = mailbox->messages[i];
            mailbox->messages[i] = mailbox->messages[--mailbox->in_flight];
            mailbox->requests[i] = mailbox->requests[mailbox->in_flight];
            mailbox->messages[mailbox->in_flight] = spare;
        }
}

const struct oc_message *oc_mailbox_receive(struct oc_mailbox *mailbox, enum oc_channel channel)
{
    int arrived;
    MPI_Test(&mailbox->arrivals[channel], &arrived, MPI_STATUS_IGNORE);
    return arrived ? mailbox->inboxes[channel] : NULL;
}

void oc_mailbox_release(struct oc_mailbox *mailbox, enum oc_channel channel)
{
    mailbox->received++;
    listen_on(mailbox, channel);
}
