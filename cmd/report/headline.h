/* What a reader must learn first, for the top of the HTML page and of the Markdown. */
#ifndef ROMAUDIT_REPORT_HEADLINE_H
#define ROMAUDIT_REPORT_HEADLINE_H

#include "cmd/report/shelves.h"

/* Each tone has a colour and a sign, and always goes with words. Later ones are worse. */
enum tone {
    TONE_PLAIN,
    TONE_GOOD,
    TONE_UNKNOWN,
    TONE_NOTE,
    TONE_WARNING,
    TONE_ERROR,
    TONE_FATAL,
};

enum tone headline_tone(enum severity severity);

/* "2 errors", and the section of the page that has them. */
struct figure {
    enum tone tone;
    const char *words;
    const char *anchor;
};

typedef LIST_OF(struct figure) figure_list;

struct headline {
    enum tone tone;
    const char *subject;   /* "anvil, build 1001", or NULL */
    const char *release;   /* "Android 14, user", or NULL */
    const char *verdict;   /* a few words */
    const char *cause;     /* a sentence, or NULL */
    const json_t *finding; /* the cause, or NULL */
    string_list remarks;   /* sentences without which the verdict would mislead */
    figure_list figures;   /* none is zero */
};

struct headline headline_of(const json_t *document, struct arena *arena);

/* What holds "rom" and "cache": the document, or the new side of a diff. */
const json_t *headline_build(const json_t *document);

/* One of the properties that identify a build, or NULL. */
const char *headline_property(const json_t *build, const char *key);

#endif
