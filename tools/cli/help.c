/* A command's --help, made from its description. */
#include <ctype.h>
#include <string.h>

#include "tools/cli/options.h"

#define HELP_COLUMN 28
#define LINE_WIDTH 80

static const char *placeholder(const oc_parameter *parameter)
{
    static const char *const by_kind[] = {[OC_FLAG] = "",
                                          [OC_INTEGER] = "N",
                                          [OC_REAL] = "X",
                                          [OC_CHOICE] = "",
                                          [OC_TEXT] = "PATH",
                                          [OC_ONE_VERTEX] = "ID",
                                          [OC_SOME_VERTICES] = "ID,...",
                                          [OC_VERTEX_TABLE] = "FILE",
                                          [OC_SOME_REALS] = "X,..."};
    return parameter->choices ? parameter->choices : by_kind[parameter->kind];
}

static void print_wrapped(const char *text, int column)
{
    if (column >= HELP_COLUMN - 1) {
        putchar('\n');
        column = 0;
    }
    if (column > 0 && !*text)
        putchar('\n');
    while (*text) {
        int length = (int)strnlen(text, LINE_WIDTH - HELP_COLUMN);
        while (length > 1 && text[length] && text[length] != ' ')
            length--;
        if (length == 1)
            length = (int)strcspn(text, " ");
        printf("%*s%.*s\n", HELP_COLUMN - column, "", length, text);
        text += length + (text[length] == ' ');
        column = 0;
    }
}

static void print_option(const oc_parameter *parameter)
{
    const char *help = parameter->help ? parameter->help : "";
    char text[512];
    if (parameter->fallback)
        snprintf(text, sizeof text, "%s (default: %s)", help, parameter->fallback);
    else
        snprintf(text, sizeof text, "%s%s", help, parameter->required ? " (required)" : "");
    print_wrapped(text, printf("  %s--%s %s", strcmp(parameter->name, "output") == 0 ? "-o, " : "",
                               parameter->name, placeholder(parameter)));
}

static void print_groups(const struct oc_call *call)
{
    struct oc_group groups[OC_MAX_GROUPS];
    const size_t count = oc_option_groups(call, groups);
    for (size_t i = 0; i < count; i++) {
        printf("\n%s:\n", groups[i].heading);
        for (const oc_parameter *each = groups[i].parameters; each->name; each++)
            if (oc_find_option(call, each->name, NULL) == each)
                print_option(each);
    }
}

void oc_print_help(const struct oc_call *call)
{
    const struct oc_command *command = call->command;
    const oc_algorithm *algorithm = command == &oc_analyze_command ? call->algorithm : NULL;
    const char *summary = algorithm ? algorithm->summary : command->summary;
    printf("Usage: %s %s [options]\n", call->title, command->operands);
    if (summary && *summary)
        printf("\n%c%s\n", toupper((unsigned char)summary[0]), summary + 1);
    if (command->details)
        printf("\n%s\n", command->details);
    printf("\nExample:\n  %s %s", call->title, command->example);
    if (algorithm && algorithm->example && *algorithm->example)
        printf(" %s", algorithm->example);
    putchar('\n');
    print_groups(call);
}
