/*
 * What a running build makes of an OTA package. Three programs look at it: the updater app checks
 * the zip's signature; recovery checks that too, and the zip's metadata; update_engine checks and
 * applies an A/B payload. Each stops at its first objection, and here all are collected.
 */
#ifndef ROMAUDIT_ANDROID_UPDATER_H
#define ROMAUDIT_ANDROID_UPDATER_H

#include "analyzers/android/snapshot.h"
#include "formats/rom/ota_package.h"

/* The values of update_engine's ErrorCode that a package can cause. */
#define UPDATE_ERRORS(X)                                                                           \
    X(UPDATE_TRANSFER, 9, "kDownloadTransferError")                                                \
    X(UPDATE_FILE_HASH, 10, "kPayloadHashMismatchError")                                           \
    X(UPDATE_FILE_SIZE, 11, "kPayloadSizeMismatchError")                                           \
    X(UPDATE_NEW_IMAGE, 15, "kNewRootfsVerificationError")                                         \
    X(UPDATE_NOT_SIGNED, 17, "kSignedDeltaPayloadExpectedError")                                   \
    X(UPDATE_PAYLOAD_SIGNATURE, 18, "kDownloadPayloadPubKeyVerificationError")                     \
    X(UPDATE_SOURCE_HASH, 20, "kDownloadStateInitializationError")                                 \
    X(UPDATE_MAGIC, 21, "kDownloadInvalidMetadataMagicString")                                     \
    X(UPDATE_MANIFEST, 23, "kDownloadManifestParseError")                                          \
    X(UPDATE_NO_VERIFIER, 25, "kDownloadMetadataSignatureVerificationError")                       \
    X(UPDATE_METADATA_SIGNATURE, 26, "kDownloadMetadataSignatureMismatch")                         \
    X(UPDATE_OPERATION, 28, "kDownloadOperationExecutionError")                                    \
    X(UPDATE_BLOB_HASH, 29, "kDownloadOperationHashMismatch")                                      \
    X(UPDATE_METADATA_SIZE, 32, "kDownloadInvalidMetadataSize")                                    \
    X(UPDATE_NO_BLOB_HASH, 38, "kDownloadOperationHashMissingError")                               \
    X(UPDATE_METADATA_NOT_SIGNED, 39, "kDownloadMetadataSignatureMissingError")                    \
    X(UPDATE_MINOR_VERSION, 45, "kUnsupportedMinorPayloadVersion")                                 \
    X(UPDATE_TIMESTAMP, 51, "kPayloadTimestampError")

enum update_error {
    UPDATE_NO_CODE, /* it is not update_engine that objects */
#define UPDATE_ERROR_VALUE(name, value, text) name = (value),
    UPDATE_ERRORS(UPDATE_ERROR_VALUE)
#undef UPDATE_ERROR_VALUE
};

/* Objections of one cause have one fix. */
enum update_cause {
    OTA_CAUSE_OTHER_DEVICE,
    OTA_CAUSE_SIGNATURE,
    OTA_CAUSE_METADATA,
    OTA_CAUSE_PROPERTIES,
    OTA_CAUSE_PAYLOAD,
    OTA_CAUSE_OTHER_BASE,
    OTA_CAUSE_BUILD_OLDER,
    OTA_CAUSE_PARTITION_OLDER,
    OTA_CAUSE_COUNT,
};

struct objection {
    enum update_cause cause;
    enum update_error code;
    const char *item;   /* the signature, key or partition that it is about */
    const char *reason; /* a clause */
    bool is_tolerated;  /* the update goes on */
};

/* A check that cannot be made. */
struct update_doubt {
    enum update_cause cause;
    const char *reason;
};

enum update_signature {
    SIGNATURE_IN_APP, /* the zip's, by RecoverySystem.verifyPackage */
    SIGNATURE_IN_RECOVERY,
    SIGNATURE_OF_METADATA,
    SIGNATURE_OF_PAYLOAD,
    SIGNATURE_CHECKS,
};

struct ota_verdict {
    const struct ota_package *package;
    enum answer accepted;
    enum update_error code; /* where update_engine stops */
    /* With no reason, one that is not yes does not apply to this package. */
    struct verdict signatures[SIGNATURE_CHECKS];
    struct verdict wipes_data;
    bool is_downgrade;                    /* the package says that its patch level may be lower */
    bool has_date;                        /* its own date decides, not that of the build inside */
    LIST_OF(struct objection) objections; /* in the order in which the device meets them */
    LIST_OF(struct update_doubt) doubts;
};

const struct ota_verdict *updater_judge(const struct snapshot *running,
                                        const struct ota_package *package, struct arena *arena);

/* NULL for UPDATE_NO_CODE. */
const char *updater_error_name(enum update_error code);

/* Whether a partition's operations fit the old image. Yes for one that needs no old image. */
enum answer updater_fits(const struct ota_partition *partition);

#endif
