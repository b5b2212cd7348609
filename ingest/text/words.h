/* A text as one run of words, whatever its lines. For one thread. */
#ifndef OC_INGEST_TEXT_WORDS_H
#define OC_INGEST_TEXT_WORDS_H

#include "ingest/text/text.h"

/* Starts zeroed but for its text. */
struct oc_words {
    struct oc_text *text;
    struct oc_chars rest;
    uint64_t line; /* of the last word */
};

/* The word is valid until the next call, and empty at the end. Comments start with '%'. */
static inline oc_status oc_take_word(struct oc_words *words, struct oc_chars *word)
{
    struct oc_chars *rest = &words->rest;
    for (;;) {
        while (rest->at < rest->end && (*rest->at == '\n' || oc_is_blank(*rest->at)))
            words->line += *rest->at++ == '\n';
        if (rest->at < rest->end && *rest->at == '%') {
            rest->at = oc_next_line(&(struct oc_chars){rest->at, rest->end}).end;
            continue;
        }
        if (rest->at < rest->end)
            break;
        if (rest->at)
            oc_text_take(words->text, rest->end);
        OC_TRY(oc_text_look(words->text, rest));
        words->line = words->text->line;
        if (rest->at == rest->end)
            break;
    }
    word->at = rest->at;
    while (rest->at < rest->end && *rest->at != '\n' && !oc_is_blank(*rest->at))
        rest->at++;
    word->end = rest->at;
    return OC_OK;
}

#endif
