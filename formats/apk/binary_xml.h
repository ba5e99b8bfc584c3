/* Binary XML (ResXMLTree), pulled one node at a time and checked as far as it is read. */
#ifndef ROMAUDIT_APK_BINARY_XML_H
#define ROMAUDIT_APK_BINARY_XML_H

#include "formats/apk/manifest.h"
#include "formats/base/source.h"

#define ANDROID_NAMESPACE "http://schemas.android.com/apk/res/android"

enum binary_xml_event {
    BINARY_XML_NAMESPACE, /* `name` is a prefix for `space` */
    BINARY_XML_START,
    BINARY_XML_TEXT, /* in `name` */
    BINARY_XML_END,
    BINARY_XML_DONE, /* the root element has ended; Android reads no further */
};

/* Strings are indexes for binary_xml_string. */
struct binary_xml_node {
    enum binary_xml_event event;
    uint32_t space;
    uint32_t name;
    size_t attribute_count;
};

struct binary_xml_attribute {
    uint32_t id; /* 0 if it has none */
    uint32_t space;
    uint32_t name;
    uint32_t raw;
    struct value value; /* without its string */
};

struct binary_xml;

/* NULL on failure. Borrows `bytes`. */
struct binary_xml *binary_xml_open(struct bytes bytes, struct arena *arena, struct error *error);

/*
 * Gives one root element, properly nested: elements that the input leaves open are ended, and text
 * and end tags outside the root are skipped.
 */
bool binary_xml_next(struct binary_xml *xml, struct binary_xml_node *node, struct error *error);

/* An attribute of the element that has just started. */
struct binary_xml_attribute binary_xml_attribute(const struct binary_xml *xml, size_t index);

/*
 * NULL for a broken or absent string. If a limit is the cause, the next binary_xml_next fails. The
 * string lives in the reader's arena.
 */
const char *binary_xml_string(struct binary_xml *xml, uint32_t index);

/* The same string in `arena`, which must be the same in every call. Each is copied only once. */
const char *binary_xml_keep(struct binary_xml *xml, uint32_t index, struct arena *arena);

#endif
