#include "algorithms/table.h"

#include <outcrop/algorithms.h>

#include "base/numbers.h"

#define ADDRESS(name) &oc_##name,
static const oc_algorithm *const table[] = {OC_ALGORITHMS(ADDRESS)};

const oc_algorithm *oc_algorithm_at(size_t index)
{
    for (size_t i = 0; i < OC_LENGTH(table); i++)
        if (table[i] && index-- == 0)
            return table[i];
    return NULL;
}

const oc_algorithm *oc_algorithm_named(const char *name)
{
    for (size_t i = 0; i < OC_LENGTH(table); i++)
        if (table[i] && strcmp(table[i]->name, name) == 0)
            return table[i];
    return NULL;
}
