/* The files that a command will write are checked first, since the work may take hours. */
#ifndef OC_TOOLS_CLI_DESTINATIONS_H
#define OC_TOOLS_CLI_DESTINATIONS_H

#include "tools/cli/call.h"

/* Fails unless each can be made, and is neither another of them nor something the run reads. */
oc_status oc_check_destinations(struct oc_call *call);

#endif
