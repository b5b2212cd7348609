/* The table of commands, beside one for each algorithm. See tools/cli/call.h for how to write one.
 */
#ifndef OC_TOOLS_COMMAND_H
#define OC_TOOLS_COMMAND_H

#include "tools/cli/call.h"
#include "tools/cli/terminal.h"

/* In the order of the help text. ROW(x) is `const struct oc_command oc_x_command`. */
#define OC_COMMANDS(ROW) \
    ROW(import)          \
    ROW(export)          \
    ROW(subgraph)        \
    ROW(generate)        \
    ROW(info)            \
    ROW(check)           \
    ROW(place)           \
    ROW(complexity)      \
    ROW(update)          \
    ROW(compact)         \
    ROW(stream)

#define OC_DECLARE_COMMAND(name) extern const struct oc_command oc_##name##_command;
OC_COMMANDS(OC_DECLARE_COMMAND)

#endif
