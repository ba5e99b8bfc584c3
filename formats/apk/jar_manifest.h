/* The syntax of MANIFEST.MF and of .SF files, as StrictJarManifestReader reads it. */
#ifndef ROMAUDIT_APK_JAR_MANIFEST_H
#define ROMAUDIT_APK_JAR_MANIFEST_H

#include "formats/apk/crypto.h"

enum {
    JAR_TEXT_SIZE = UINT16_MAX + 1, /* holds the longest name that a zip entry can have */
};

/* A digest that a section states. */
struct jar_digest {
    enum hash hash;
    struct bytes value;
};

/*
 * Takes the next section with the blank lines that end it; the first is the main section. False
 * when there is none, and then the cursor has failed if the text is malformed.
 */
bool jar_next_section(struct cursor *text, struct bytes *section);

/* The value of the section's first attribute. False if that is not Name. */
bool jar_section_name(struct bytes section, struct bytes *value);

/* The last value for `key`, in any case. A value is as stored: it may run over several lines. */
bool jar_attribute(struct bytes section, const char *key, struct bytes *value);

/* Joins a value's lines and adds a NUL. False if it had to be cut to fit. */
bool jar_value_text(struct bytes value, char *text, size_t capacity);

/* The strongest of the digests whose keys end in `suffix`, the only one that Android looks at. */
bool jar_find_digest(struct bytes section, const char *suffix, struct jar_digest *digest);

bool jar_digest_equals(const struct jar_digest *stated, const struct digest *actual);

#endif
