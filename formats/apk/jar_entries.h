/* The entries of an APK as the v1 verifier reads them (StrictJarFile), and their digests. */
#ifndef ROMAUDIT_APK_JAR_ENTRIES_H
#define ROMAUDIT_APK_JAR_ENTRIES_H

#include "formats/apk/verification.h"

#define JAR_META_PREFIX "META-INF/"

/* What the signature files say of one zip entry. */
struct jar_entry {
    struct bytes section; /* of MANIFEST.MF; `data` is NULL if it has none */
    uint32_t signers;     /* one bit for each signer whose .SF file names it */
};

/* Reads a signature file into `arena`. Returns a problem. */
const char *jar_entries_load(struct verification *verification, const struct zip_entry *entry,
                             uint64_t limit, struct arena *arena, struct bytes *bytes);

/*
 * Holds each zip entry against its item of `entries`, on all of the pool's threads, and sets the
 * verdict's errors. `manifest` is AndroidManifest.xml, the only entry that a boot hashes.
 */
void jar_entries_verify(struct verification *verification, const struct jar_entry *entries,
                        const struct zip_entry *manifest, struct signature *verdict);

#endif
