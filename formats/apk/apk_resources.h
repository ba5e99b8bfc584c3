/* Fills `resources` of struct apk from the APK's table, with just what is asked for. */
#ifndef ROMAUDIT_APK_APK_RESOURCES_H
#define ROMAUDIT_APK_APK_RESOURCES_H

#include "formats/apk/apk.h"
#include "formats/apk/manifest_decode.h"

#define TABLE_ENTRY "resources.arsc"

/* The package name of framework-res.apk. */
#define FRAMEWORK_PACKAGE "android"

/* LineageOS's addition to the framework, and its list of further platform certificates. */
#define LINEAGE_PACKAGE "lineageos.platform"
#define LINEAGE_VENDOR_SIGNATURES "array/config_vendorPlatformSignatures"

typedef LIST_OF(uint32_t) resource_id_list;

struct resource_request {
    resource_id_list ids;
    string_list names; /* "TYPE/NAME" */
};

struct resource_table;

/* Sets `*table` to NULL if the APK has none. */
bool apk_resources_open(const struct zip *zip, struct arena *arena, struct resource_table **table,
                        struct error *error);

/* Whether the audit follows this attribute's value into a table. */
bool apk_resources_needed_by(const struct attribute *attribute);

/*
 * Normalizes the manifest's references, and adds what they reach in the APK's own table. The table
 * is opened only if there is such a reference.
 */
bool apk_resources_of_manifest(const struct zip *zip, const struct decoded_manifest *manifest,
                               struct arena *arena, struct apk *apk, struct error *error);

/* Appends the requested entries that the table has, and what they reach in it; each only once. */
bool apk_resources_add(const struct zip *zip, const struct resource_request *request,
                       struct arena *arena, struct apk *apk, struct error *error);

#endif
