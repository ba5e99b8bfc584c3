/*
 * SystemConfig reads XML with KXmlParser through a FileReader, and that differs from libxml2 both
 * ways. This rewrites a file so that libxml2 sees what KXmlParser would, on the same lines.
 */
#ifndef ROMAUDIT_CONFIG_KXML_H
#define ROMAUDIT_CONFIG_KXML_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

/* KXmlParser takes any number of roots, so they are put inside this one. */
#define KXML_WRAPPER "document-of-kxml"

struct kxml_text {
    struct bytes text;   /* ends at `problem`; the wrapper is left open, as are unclosed elements */
    size_t start_tags;   /* in the whole file, as far as they can be counted */
    const char *problem; /* the first one that libxml2 would not find, or NULL */
    uint32_t problem_line;
    bool problem_is_doubt; /* KXmlParser may well go on */
    bool is_lenient;       /* it may accept names or entities that libxml2 refuses */
};

struct kxml_text kxml_prepare(struct bytes text, struct arena *arena);

/* Whether KXmlParser certainly stops too where libxml2 stopped with this error code. */
bool kxml_also_refuses(const struct kxml_text *prepared, int code);

#endif
