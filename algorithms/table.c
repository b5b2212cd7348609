#include "table.h"

#include <string.h>

#define ADDRESS(name) &oc_##name,
static const oc_algorithm *const table[] = {OC_ALGORITHMS(ADDRESS)};
#define COUNT (sizeof table / sizeof *table)

const oc_algorithm *oc_algorithm_at(size_t index)
{
    return index < COUNT ? table[index] : NULL;
}

const oc_algorithm *oc_algorithm_named(const char *name)
{
    for (size_t i = 0; i < COUNT; i++)
        if (strcmp(table[i]->name, name) == 0)
            return table[i];
    return NULL;
}
