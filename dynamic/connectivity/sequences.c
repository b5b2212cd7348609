/* Skip lists as users see them: numbered elements, and batches that are tested first. */
#include "dynamic/connectivity/numbered.h"

static oc_status fill(oc_context *context, bool rings, oc_sequences *self)
{
    OC_TRY(oc_skip_open(context, &self->lists));
    OC_TRY(OC_ALLOCATE(context, &self->elements, self->count));
    for (uint32_t i = 0; i < self->count; i++)
        OC_TRY(oc_skip_create(&self->lists, i, 0, rings, &self->elements[i]));
    return OC_OK;
}

oc_status oc_sequences_make(oc_context *context, uint32_t count, bool rings,
                            oc_sequences **sequences)
{
    OC_TRY(OC_ALLOCATE(context, sequences, 1));
    (*sequences)->count = count;
    const oc_status status = fill(context, rings, *sequences);
    if (status != OC_OK) {
        oc_sequences_destroy(*sequences);
        *sequences = NULL;
    }
    return status;
}

oc_status oc_sequences_create(oc_context *context, uint32_t count, oc_sequences **sequences)
{
    return oc_sequences_make(context, count, false, sequences);
}

void oc_sequences_destroy(oc_sequences *sequences)
{
    if (!sequences)
        return;
    oc_skip_close(&sequences->lists);
    oc_free(sequences->lists.context, sequences->elements);
    oc_free(sequences->lists.context, sequences);
}

oc_status oc_elements_numbered(const oc_sequences *sequences, const void *numbers, size_t count,
                               void *elements)
{
    const uint32_t *given = numbers;
    uint32_t *found;
    for (size_t i = 0; i < count; i++)
        if (given[i] >= sequences->count)
            return oc_fail(sequences->lists.context, OC_ERROR_ARGUMENT,
                           "%u is out of range: the numbers here are below %u", given[i],
                           sequences->count);
    OC_TRY(OC_ALLOCATE(sequences->lists.context, &found, count));
    for (size_t i = 0; i < count; i++)
        found[i] = sequences->elements[given[i]];
    memcpy(elements, &found, sizeof found);
    return OC_OK;
}

/* The first join whose element on this side has a neighbour there or is named twice; or `count`. */
static size_t first_bad_join(struct oc_skip_node *nodes, const oc_pair *joins, size_t count,
                             enum oc_side side)
{
    const uint32_t *elements = (const uint32_t *)joins + (side == OC_LEFT);
    size_t good = 0;
    for (; good < count; good++) {
        struct oc_skip_node *node = &nodes[elements[2 * good]];
        if (node->flagged || node->next[side])
            break;
        node->flagged = true;
    }
    for (size_t i = 0; i < good; i++)
        nodes[elements[2 * i]].flagged = false;
    return good;
}

oc_status oc_sequences_join(oc_sequences *sequences, const oc_pair *joins, size_t count)
{
    struct oc_skip_lists *lists = &sequences->lists;
    oc_pair *pairs;
    OC_TRY(oc_elements_numbered(sequences, joins, 2 * count, &pairs));
    const size_t bad = oc_min(first_bad_join(lists->nodes, pairs, count, OC_LEFT),
                              first_bad_join(lists->nodes, pairs, count, OC_RIGHT));
    if (bad == count) {
        oc_skip_join(lists, pairs, count);
        oc_skip_refresh(lists, pairs, count);
    }
    oc_free(lists->context, pairs);
    if (bad < count)
        return oc_fail(lists->context, OC_ERROR_ARGUMENT,
                       "cannot join %u to %u: they are not the end and the start of sequences",
                       joins[bad].first, joins[bad].second);
    return OC_OK;
}

/* Sets the values or, if there are none, splits. */
static oc_status change(oc_sequences *self, const uint32_t *numbers, const int64_t *values,
                        size_t count)
{
    struct oc_skip_lists *lists = &self->lists;
    uint32_t *elements;
    oc_pair *changed;
    OC_TRY(oc_elements_numbered(self, numbers, count, &elements));
    const oc_status status = OC_ALLOCATE(lists->context, &changed, count);
    if (status == OC_OK) {
        oc_skip_warm(lists, elements, count);
        for (size_t i = 0; i < count; i++) {
            changed[i].first = elements[i];
            if (values)
                lists->nodes[elements[i]].tally.value = (uint64_t)values[i];
        }
        if (!values)
            oc_skip_split(lists, elements, count);
        oc_skip_refresh(lists, changed, count);
    }
    oc_free(lists->context, changed);
    oc_free(lists->context, elements);
    return status;
}

oc_status oc_sequences_split(oc_sequences *sequences, const uint32_t *elements, size_t count)
{
    return change(sequences, elements, NULL, count);
}

oc_status oc_sequences_set(oc_sequences *sequences, const uint32_t *elements, const int64_t *values,
                           size_t count)
{
    return change(sequences, elements, values, count);
}

oc_status oc_sequences_find(oc_sequences *sequences, const uint32_t *elements, size_t count,
                            uint32_t *representatives)
{
    uint32_t *tops;
    OC_TRY(oc_elements_numbered(sequences, elements, count, &tops));
    oc_skip_find(&sequences->lists, tops, count);
    for (size_t i = 0; i < count; i++)
        representatives[i] = sequences->lists.nodes[tops[i]].label;
    oc_free(sequences->lists.context, tops);
    return OC_OK;
}

oc_status oc_sequences_sum(oc_sequences *sequences, const oc_pair *ranges, size_t count,
                           int64_t *sums)
{
    const uint32_t *elements = sequences->elements;
    oc_pair *tops;
    OC_TRY(oc_elements_numbered(sequences, ranges, 2 * count, &tops));
    oc_skip_find(&sequences->lists, (uint32_t *)tops, 2 * count);
    size_t done = 0;
    while (done < count && tops[done].first == tops[done].second &&
           oc_skip_sum(&sequences->lists, elements[ranges[done].first],
                       elements[ranges[done].second], (uint64_t *)&sums[done]))
        done++;
    oc_free(sequences->lists.context, tops);
    if (done < count)
        return oc_fail(sequences->lists.context, OC_ERROR_ARGUMENT,
                       "%u does not follow %u in its sequence", ranges[done].second,
                       ranges[done].first);
    return OC_OK;
}
