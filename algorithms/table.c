#include "algorithms/table.h"

#include <outcrop/algorithms.h>

#include "base/numbers.h"

#define ADDRESS(name) &oc_##name,
static const oc_algorithm *const table[] = {OC_ALGORITHMS(ADDRESS)};

const oc_algorithm *oc_algorithm_at(size_t index)
{
    return index < OC_LENGTH(table) ? table[index] : NULL;
}

const oc_algorithm *oc_algorithm_named(const char *name)
{
    for (size_t i = 0; i < OC_LENGTH(table); i++)
        if (strcmp(table[i]->name, name) == 0)
            return table[i];
    return NULL;
}
