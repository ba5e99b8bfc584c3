/* From a binary manifest to the tree of manifest.h. */
#ifndef ROMAUDIT_APK_MANIFEST_DECODE_H
#define ROMAUDIT_APK_MANIFEST_DECODE_H

#include "formats/apk/manifest.h"
#include "formats/image/zip.h"

#define MANIFEST_ENTRY "AndroidManifest.xml"

struct decoded_manifest {
    const struct element *root;
    struct attribute *attributes; /* those of the whole tree, in one array */
    size_t attribute_count;
    bool has_other_root; /* set on failure: the XML is sound, but its root is not <manifest> */
};

/* The bytes of an APK's manifest. ERROR_MALFORMED if it has none. */
bool manifest_load(const struct zip *zip, struct arena *arena, struct bytes *bytes,
                   struct error *error);

/*
 * Keeps every element, and of the attributes those of manifest_names.h, those without a
 * namespace, and android:featureFlag. The root must be <manifest>. Nothing borrows `bytes`.
 */
bool manifest_decode(struct bytes bytes, struct arena *arena, struct decoded_manifest *manifest,
                     struct error *error);

#endif
