/* Manifest trees for tests, written as text. */
#ifndef ROMAUDIT_TESTS_MANIFEST_FROM_TEXT_H
#define ROMAUDIT_TESTS_MANIFEST_FROM_TEXT_H

#include <libxml/tree.h>

#include "formats/apk/manifest.h"
#include "formats/base/arena.h"

/*
 * The tree of `<manifest package='a.b'><application android:persistent='true'/></manifest>`. The
 * android prefix need not be declared, and attributes may come in any order: none is lost. Values
 * are typed by their look: true, false, 12, -1, 0x10, @0x7f010000, @null, and otherwise a string;
 * s:TEXT forces a string. Aborts on text that is not XML.
 */
const struct element *manifest_from_text(struct arena *arena, const char *xml);

/* The same for an element that libxml2 has parsed. */
const struct element *manifest_from_node(struct arena *arena, xmlNode *root);

#endif
