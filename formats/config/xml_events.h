/* A document as a stream of elements, from text XML through libxml2 or from Android's ABX. */
#ifndef ROMAUDIT_CONFIG_XML_EVENTS_H
#define ROMAUDIT_CONFIG_XML_EVENTS_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

enum xml_value_type {
    XML_VALUE_TEXT,
    XML_VALUE_NUMBER, /* the others occur only in ABX; true and false are 1 and 0 */
    XML_VALUE_BYTES,
    XML_VALUE_OTHER,
};

/* Names have no prefix. */
struct xml_attribute {
    const char *name;
    enum xml_value_type type;
    struct bytes bytes; /* of text or bytes; no NUL follows them */
    int64_t number;
};

/* Lives only as long as the call that it is passed to. */
struct xml_element {
    const char *name;
    size_t depth;  /* 0 for the root */
    uint32_t line; /* 0 in ABX */
    const struct xml_attribute *attributes;
    size_t attribute_count;
    bool has_unbound_prefix;
    bool has_unbound_attribute;
};

/* An implementation makes this the first member of its own struct. A false stops the parse. */
struct xml_handler {
    bool (*start)(struct xml_handler *handler, const struct xml_element *element,
                  struct error *error);
    bool (*end)(struct xml_handler *handler, size_t depth, struct error *error); /* or NULL */
};

/* The last attribute of that name, as in KXmlParser, or NULL. */
const struct xml_attribute *xml_element_find(const struct xml_element *element, const char *name);

/* A copy of the text of that attribute, or NULL if there is none. */
const char *xml_element_text(const struct xml_element *element, const char *name,
                             struct arena *arena);

/* Where libxml2 stopped. `code` is one of its xmlParserErrors, or 0 if the fault is another. */
struct xml_syntax_error {
    int code;
    uint32_t line;
};

/*
 * Thread-safe and silent. It refuses a DOCTYPE, so it knows no entity but the five of XML and opens
 * nothing. It ignores a declared encoding, and lets repeated attributes and unbound prefixes pass.
 */
bool xml_text_parse(struct bytes text, struct xml_handler *handler, struct xml_syntax_error *syntax,
                    struct error *error);

bool abx_has_magic(struct bytes bytes);

/* Strings come as UTF-8, in which only NUL keeps Java's two-byte form. Refuses truncation. */
bool abx_parse(struct bytes bytes, struct xml_handler *handler, struct error *error);

#endif
