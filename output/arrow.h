/* An answer as an Arrow stream. */
#ifndef OC_OUTPUT_ARROW_H
#define OC_OUTPUT_ARROW_H

#include "output/pages.h"

struct ArrowArrayStream;

oc_status oc_stream_answer(struct oc_namers *namers, struct ArrowArrayStream *stream);

#endif
