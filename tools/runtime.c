/* Defaults for the OpenMP runtime, which reads them once, as it is loaded. The command is linked
 * with the runtime's archive where there is one, so that this comes first. */
#include <stdlib.h>

__attribute__((constructor(101))) static void tune_runtime(void)
{
    /* A waiting thread would otherwise spin for milliseconds, perhaps on the very core that the
     * thread it waits for needs. This many spins still bridge the gap between two short rounds. */
    if (!getenv("OMP_WAIT_POLICY"))
        setenv("GOMP_SPINCOUNT", "3000", 0);
    /* Less than a huge page, which some kernels would make resident for a few bytes of stack. */
    if (!getenv("GOMP_STACKSIZE"))
        setenv("OMP_STACKSIZE", "1536K", 0);
}
