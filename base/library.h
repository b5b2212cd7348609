/* Libraries that few inputs need are loaded when one does. Linked in, they would add their start-up
 * time and their resident pages to every command. They stay loaded. */
#ifndef OC_BASE_LIBRARY_H
#define OC_BASE_LIBRARY_H

#include "base/context.h"

struct oc_library {
    const char *file;      /* such as "libexpat.so.1" */
    const char *package;   /* that has it */
    enum oc_once once;     /* for the charge */
    uint64_t bytes;        /* resident while it works, with the libraries that it needs */
    const char *functions; /* their names, each ended by a space */
};

/* These make the list of functions, and the members of a struct of pointers to them. */
#define OC_FUNCTION_NAME(name) #name " "
#define OC_FUNCTION_POINTER(name) __typeof__ (&name)(name);

/* Fills in such a struct, for the sake of the input named `input`. Safe from any thread. */
oc_status oc_load_library(oc_context *context, const struct oc_library *library, const char *input,
                          void *functions);

/* The error of a build that was configured without a library. */
oc_status oc_lack_library(oc_context *context, const char *input, const char *what,
                          const char *package);

#endif
