/* Numbers and names as text, without printf and whatever the locale. Each function writes at `out`
 * and returns the end of what it wrote; none adds a NUL. */
#ifndef OC_OUTPUT_SPELL_H
#define OC_OUTPUT_SPELL_H

#include <stddef.h>
#include <stdint.h>

/* The room that a number needs, since bytes past its end may be scribbled on. */
#define OC_NUMBER_ROOM 48

char *oc_spell_whole(char *out, uint64_t value);

/* The fewest digits that read back as the same value: "3", "0.25", "1.5e-07", "inf", "nan". */
char *oc_spell_double(char *out, double value);
char *oc_spell_float(char *out, float value);

/* The room that a name needs, however it is spelled. */
#define OC_NAME_ROOM(length) (4 * (size_t)(length) + 3)

/* A name as a CSV cell: quoted if need be, and after an apostrophe if a spreadsheet would take it
 * for a formula. So that two names never look alike, it also gets one if only apostrophes come
 * before such a start. */
char *oc_spell_csv(char *out, const char *name, size_t length);

/* A name between tabs or spaces. It is unchanged, but that a tab, a line end or the separator
 * becomes an escape such as \x09, and so does a backslash that would pass for one of those. */
char *oc_spell_unquoted(char *out, const char *name, size_t length, char separator);

/* A JSON string, with its quotes, that is also safe inside HTML. Needs 6 * length + 2 bytes. */
char *oc_spell_json(char *out, const char *text, size_t length);

#endif
