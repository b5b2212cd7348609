#include "base/library.h"

#include <dlfcn.h>
#include <stdio.h>

oc_status oc_load_library(oc_context *context, const struct oc_library *library, const char *input,
                          void *functions)
{
    if (oc_first_time(context, library->once)) {
        OC_TRY(oc_charge(context, library->bytes));
        oc_fetch_add(&context->budget.libraries, library->bytes);
    }
    void *handle = dlopen(library->file, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    if (!handle)
        return oc_fail(context, OC_ERROR_UNSUPPORTED,
                       "%s needs %s, which cannot be loaded; install %s", input, library->file,
                       library->package);
    char name[64] = "";
    void *function = handle;
    for (const char *at = library->functions; function && *at; at += strlen(name) + 1) {
        snprintf(name, sizeof name, "%.*s", (int)strcspn(at, " "), at);
        function = dlsym(handle, name);
        functions = mempcpy(functions, (const void *)&function, sizeof function);
    }
    dlclose(handle);
    if (!function)
        return oc_fail(context, OC_ERROR_UNSUPPORTED, "%s needs %s, which %s lacks; upgrade %s",
                       input, name, library->file, library->package);
    return OC_OK;
}

oc_status oc_lack_library(oc_context *context, const char *input, const char *what,
                          const char *package)
{
    return oc_fail(context, OC_ERROR_UNSUPPORTED,
                   "%s is %s, which this build cannot read; install %s and build again", input,
                   what, package);
}
