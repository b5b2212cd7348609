#include <outcrop/psam.h>

oc_status oc_new_filled(oc_run *run, uint32_t **words, uint32_t value)
{
    const size_t n = oc_vertex_count(run);
    OC_TRY(OC_NEW(run, words, n));
    uint32_t *filled = *words;
#pragma omp parallel for simd num_threads(oc_threads(run)) if (parallel : n > 65536)
    for (size_t v = 0; v < n; v++)
        filled[v] = value;
    return OC_OK;
}
