/* The facts of an OTA package itself, apart from the build that it holds. */
#ifndef ROMAUDIT_ROM_OTA_PACKAGE_H
#define ROMAUDIT_ROM_OTA_PACKAGE_H

#include "formats/apk/ota_signature.h"
#include "formats/image/payload.h"
#include "formats/image/payload_check.h"
#include "formats/rom/input_images.h"

/* A file of KEY=VALUE lines. */
struct ota_settings {
    bool is_present;
    string_list lines; /* with no white space around a key or a value */
};

/* The image that the operations make, against the hash that the manifest gives it. */
enum ota_image {
    OTA_IMAGE_NOT_HASHED,
    OTA_IMAGE_MATCHES,
    OTA_IMAGE_DIFFERS,
    OTA_IMAGE_UNDECODABLE, /* the data has its hashes, and cannot be decompressed */
};

struct ota_partition {
    const char *name;
    const char *version; /* its build date, or NULL */
    bool needs_old_image;
    const char *old_image; /* the label of the one that was checked, or NULL */
    struct payload_tally tally;
    enum ota_image new_image;
    const char *why_not_hashed; /* NULL unless the user asked for the images */
};

struct ota_payload {
    bool is_incremental; /* as update_engine decides: it names an old image, or is partial */
    bool is_partial;
    bool is_compressed; /* in the zip */
    uint64_t minor_version;
    int64_t max_timestamp;
    const char *security_patch; /* or NULL */
    uint64_t metadata_size;
    const char *metadata_hash; /* SHA-256 in base 64 */
    uint64_t size;             /* up to the last byte that update_engine takes */
    const char *hash;          /* of those bytes: SHA-256 in base 64. NULL if some are missing */
    struct ota_signature metadata_signature;
    struct ota_signature signature;
    LIST_OF(struct ota_partition) partitions;
};

struct ota_package {
    const char *label;
    bool has_zip; /* else it is a bare payload.bin */
    struct ota_signature zip_signature;
    struct ota_settings metadata;      /* META-INF/com/android/metadata */
    struct ota_settings properties;    /* payload_properties.txt */
    const struct ota_payload *payload; /* NULL for a block OTA */
};

/*
 * Hashes all of the package, and what it needs of the base in the options. With `verify_images`,
 * also each new image. The result borrows nothing. NULL if a part cannot be read.
 */
const struct ota_package *ota_package_read(const struct input_ota *input,
                                           const struct tree_options *options, struct arena *arena,
                                           struct error *error);

/* The first value of a key, or NULL if that is absent or empty. */
const char *ota_setting(const struct ota_settings *settings, const char *key);

#endif
