/* Counting the classes of a labeling in two supersteps, without an array of counts.
 *
 * A label is a rank, and so also the number of some vertex. Every vertex sends a 1 to that one,
 * and each that gets any reports a class.
 */
#ifndef OC_ALGORITHMS_COMMON_CENSUS_H
#define OC_ALGORITHMS_COMMON_CENSUS_H

#include <outcrop.h>

/* The aggregators that a census takes: a sum and a maximum. */
enum {
    OC_CENSUS_CLASSES = OC_AGGREGATORS - 2,
    OC_CENSUS_LARGEST
};

static inline void oc_census_begin(oc_superstep *next)
{
    next->wake_all = true;
    next->combiner = OC_SUM_UINT32;
    next->delivery = OC_NEXT_SUPERSTEP;
}

static inline void oc_census_answer(oc_self *self, uint32_t label)
{
    oc_send(self, label, &(uint32_t){1});
}

static inline void oc_census_count(oc_self *self)
{
    uint32_t members = 0;
    OC_FOR_EACH_MESSAGE (self, uint32_t, count)
        members += *count;
    oc_aggregate(self, OC_CENSUS_CLASSES, 1);
    oc_aggregate(self, OC_CENSUS_LARGEST, members);
}

#endif
