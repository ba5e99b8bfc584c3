/* The manifest of an APEX. ERROR_MALFORMED means that Android rejects it. */
#ifndef ROMAUDIT_ROM_APEX_MANIFEST_H
#define ROMAUDIT_ROM_APEX_MANIFEST_H

#include "formats/image/place.h"

#define APEX_MANIFEST "apex_manifest.pb"
#define APEX_MANIFEST_JSON "apex_manifest.json" /* Android 10 has only this */

struct apex_manifest {
    const char *name; /* can stand in a path */
    int64_t version;
    const char *original_digest; /* of a compressed APEX, or NULL */
    bool provides_shared_libraries;
    bool bootstrap;
    bool vendor_bootstrap;
    bool is_json;
};

bool apex_manifest_parse(struct bytes content, bool is_json, struct arena *arena,
                         struct apex_manifest *manifest, struct error *error);

/* The manifest in the top directory of a payload or of a flattened APEX. */
bool apex_manifest_read(struct place *top, struct arena *arena, struct apex_manifest *manifest,
                        struct error *error);

#endif
