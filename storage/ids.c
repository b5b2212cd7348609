#include "storage/ids.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

oc_status oc_id_text(struct oc_ids *ids, uint32_t rank, struct oc_name *text)
{
    uint64_t number;
    if (ids->named)
        return ids->ops->name(ids, rank, text);
    OC_TRY(ids->ops->numbers(ids, &rank, 1, &number));
    text->length = (uint32_t)snprintf(text->text, sizeof text->text, "%ju", (uintmax_t)number);
    return OC_OK;
}

int oc_name_order(const struct oc_name *name, const char *other, size_t length)
{
    const int order = memcmp(name->text, other, oc_min(name->length, length));
    return order != 0 ? order : (name->length > length) - (name->length < length);
}

struct sought {
    const char *name; /* or NULL for a number */
    size_t length;
    uint64_t number;
};

/* `*order` is negative, zero or positive as the id of `rank` is below, at or above the sought. */
static oc_status compare(struct oc_ids *ids, uint32_t rank, const struct sought *sought, int *order)
{
    if (!sought->name) {
        uint64_t number;
        OC_TRY(ids->ops->numbers(ids, &rank, 1, &number));
        *order = (number > sought->number) - (number < sought->number);
        return OC_OK;
    }
    struct oc_name name;
    OC_TRY(ids->ops->name(ids, rank, &name));
    *order = oc_name_order(&name, sought->name, sought->length);
    return OC_OK;
}

static oc_status search(struct oc_ids *ids, const struct sought *sought, uint32_t *rank,
                        bool *found)
{
    *rank = 0;
    *found = false;
    for (uint32_t end = ids->count; *rank < end;) {
        const uint32_t middle = *rank + (end - *rank) / 2;
        int order;
        OC_TRY(compare(ids, middle, sought, &order));
        if (order == 0) {
            *rank = middle;
            *found = true;
            break;
        }
        if (order < 0)
            *rank = middle + 1;
        else
            end = middle;
    }
    return OC_OK;
}

oc_status oc_find_number(struct oc_ids *ids, uint64_t number, uint32_t *rank, bool *found)
{
    return search(ids, &(struct sought){.number = number}, rank, found);
}

oc_status oc_find_name(struct oc_ids *ids, const char *name, size_t length, uint32_t *rank,
                       bool *found)
{
    return search(ids, &(struct sought){.name = name, .length = length}, rank, found);
}

/* Digits, and perhaps a point and zeros, as the file may have had them. */
static bool parse_number(const char *text, uint64_t *number)
{
    char *rest;
    if (*text < '0' || *text > '9')
        return false;
    errno = 0;
    *number = strtoull(text, &rest, 10);
    if (*rest == '.')
        rest += 1 + strspn(rest + 1, "0");
    return errno == 0 && *rest == '\0';
}

oc_status oc_find_vertex(struct oc_ids *ids, const char *text, oc_vertex *vertex)
{
    uint64_t number;
    uint32_t rank = 0;
    bool found = false;
    *vertex = OC_NO_VERTEX;
    if (ids->named)
        OC_TRY(oc_find_name(ids, text, strlen(text), &rank, &found));
    else if (parse_number(text, &number))
        OC_TRY(oc_find_number(ids, number, &rank, &found));
    return found ? ids->ops->read(ids, OC_VERTEX_OF_RANK, rank, 1, vertex) : OC_OK;
}
