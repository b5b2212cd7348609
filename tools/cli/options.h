/* The options that a call may be given, in groups, and the parser and help text that read them. */
#ifndef OC_TOOLS_CLI_OPTIONS_H
#define OC_TOOLS_CLI_OPTIONS_H

#include "tools/cli/call.h"

struct oc_group {
    const char *heading;
    const oc_parameter *parameters;
    bool for_algorithm; /* these go to oc_compute */
};

#define OC_MAX_GROUPS 9

/* Fills `groups` in order of precedence, and returns how many there are. */
size_t oc_option_groups(const struct oc_call *call, struct oc_group groups[OC_MAX_GROUPS]);

/* The parameter that a name means in this call, or NULL. `for_algorithm` may be NULL. */
const oc_parameter *oc_find_option(const struct oc_call *call, const char *name,
                                   bool *for_algorithm);

/* Sorts the words into the call's operands, options and arguments, which have room for all. */
oc_status oc_parse_words(struct oc_call *call, int count, char **words);

/* Checks the number of operands and the value of every option, and fills `call->import`. */
oc_status oc_check_call(struct oc_call *call);

void oc_print_help(const struct oc_call *call);

#endif
