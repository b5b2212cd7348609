/* A whole command around one algorithm.
 *
 * This call prints and handles signals, so it lives apart from the library proper, in
 * liboutcrop-cli. `pkg-config --libs outcrop` names both.
 */
#ifndef OUTCROP_MAIN_H
#define OUTCROP_MAIN_H

#include "run.h"

OC_BEGIN_DECLS

/* Does what `outcrop ALGORITHM GRAPH [options]` does, with the same options, help, output and
 * statistics, for a program called as `PROGRAM GRAPH [options]`. With --complexity it judges the
 * algorithm's I/O against its `io_bound` instead. Returns the exit status: 0, 1 for a failure or a
 * broken bound, 2 for a wrong call. Call it once, from the main thread. */
OC_API int oc_main(int argc, char **argv, const oc_algorithm *algorithm);

OC_END_DECLS

#endif
