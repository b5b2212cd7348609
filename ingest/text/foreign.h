/* Text in a format that we do not read. */
#ifndef OC_INGEST_TEXT_FOREIGN_H
#define OC_INGEST_TEXT_FOREIGN_H

#include "ingest/text/tokens.h"

/* What the first lines of a file look like, such as "JSON"; NULL if they may be a graph of ours. */
const char *oc_name_foreign_text(struct oc_chars lines);

#endif
