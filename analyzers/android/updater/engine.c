/* The payload, as update_engine's DeltaPerformer checks it, and in its order. */
#include <inttypes.h>

#include "analyzers/android/updater/internal.h"
#include "formats/base/date.h"

#define OTHER_IMAGE "the OTA was made from another image of %s"

/* The minor versions that an incremental payload may have. */
static const struct minor_versions {
    int first_api;
    uint32_t lowest;
    uint32_t highest;
    bool may_be_higher; /* this release's update_engine has not been read */
} MINOR_VERSIONS[] = {
    {36, 2, 9, true},  {33, 2, 9, false}, {31, 2, 7, false},
    {29, 1, 6, false}, {28, 5, 5, false}, {API_FIRST, 3, 3, false},
};
REVIEWED_UP_TO(37);

static const char *property(const struct updater *updater, const char *key)
{
    return ota_setting(&updater->package->properties, key);
}

bool updater_is_damaged(const struct ota_payload *payload)
{
    for (size_t i = 0; i < payload->partitions.count; i++)
        if (payload->partitions.items[i].tally.damaged_blobs > 0)
            return true;
    return !payload->hash;
}

enum answer updater_fits(const struct ota_partition *partition)
{
    const struct payload_tally *tally = &partition->tally;

    if (partition->needs_old_image && !partition->old_image)
        return ANSWER_UNKNOWN;
    return answer_of(tally->misfits == 0 &&
                     !(tally->unhashed_sources > 0 && tally->old_image_differs));
}

/* Returns the objection, or NULL. */
static struct objection *check_property(const struct updater *updater, const char *key,
                                        const char *actual, enum update_error code)
{
    const char *stated = property(updater, key);

    if (!updater->package->properties.is_present || text_equal(stated, actual))
        return NULL;
    return updater_object(updater, OTA_CAUSE_PROPERTIES, code, key, "%s is %s, and should be %s",
                          key, text_or(stated, "missing"), actual);
}

static void check_start(const struct updater *updater)
{
    const char *size = arena_format(updater->arena, "%" PRIu64, updater->payload->metadata_size);

    if (updater->payload->is_compressed)
        updater_object(updater, OTA_CAUSE_PAYLOAD, UPDATE_MAGIC, "payload.bin",
                       "payload.bin is compressed in the zip, and update_engine reads it in place");
    if (updater->package->has_zip && !updater->package->properties.is_present)
        updater_object(updater, OTA_CAUSE_PROPERTIES, UPDATE_NO_CODE, "payload_properties.txt",
                       "the zip has no payload_properties.txt");

    struct objection *objection =
        check_property(updater, "METADATA_SIZE", size, UPDATE_METADATA_SIZE);

    if (objection)
        objection->is_tolerated = updater->is_lenient;
}

static void check_minor_version(const struct updater *updater)
{
    const uint64_t version = updater->payload->minor_version;
    const struct minor_versions *known = MINOR_VERSIONS;

    while (known->first_api > updater->running->api)
        known++;
    if (!updater->payload->is_incremental) {
        if (version != 0)
            updater_object(updater, OTA_CAUSE_PAYLOAD, UPDATE_MINOR_VERSION, "minor_version",
                           "a full payload has minor version 0, and this one has %" PRIu64,
                           version);
    } else if (version > known->highest && known->may_be_higher) {
        updater_doubt(updater, OTA_CAUSE_PAYLOAD,
                      "it is not known whether Android %s takes minor version %" PRIu64,
                      release_name(updater->running->api), version);
    } else if (version < known->lowest || version > known->highest) {
        updater_object(updater, OTA_CAUSE_PAYLOAD, UPDATE_MINOR_VERSION, "minor_version",
                       "Android %s does not take a payload of minor version %" PRIu64,
                       release_name(updater->running->api), version);
    }
}

/* HardwareAndroid::IsPartitionUpdateValid. Most devices let a boot image go back. */
static void check_partition_date(const struct updater *updater,
                                 const struct ota_partition *partition)
{
    const char *key = updater_date_key(updater->arena, partition->name);
    const struct property running = updater_property(&updater->running->updater, key);
    int64_t old_date = 0;
    int64_t new_date = 0;

    if (partition->version && running.unknown)
        updater_doubt(updater, OTA_CAUSE_PARTITION_OLDER,
                      "the date of each old partition is not known without %s", running.unknown);
    if (running.unknown || !text_to_integer(running.value, &old_date) ||
        (!partition->version && !updater->payload->is_partial))
        return;
    if (!text_to_integer(partition->version, &new_date))
        updater_object(updater, OTA_CAUSE_PAYLOAD, UPDATE_MANIFEST, partition->name,
                       "the payload gives %s no date as its version", partition->name);
    else if (new_date < old_date)
        updater_object(updater, OTA_CAUSE_PARTITION_OLDER, UPDATE_TIMESTAMP, partition->name,
                       "%s goes back from %s to %s", key,
                       date_with_seconds(updater->arena, old_date),
                       date_with_seconds(updater->arena, new_date));
}

/* DeltaPerformer::CheckTimestampError */
static void check_dates(const struct updater *updater)
{
    const struct updater_facts *facts = &updater->running->updater;
    const struct ota_payload *payload = updater->payload;
    const int api = updater->running->api;
    int64_t running = 0;

    if (!release_has(api, ENGINE_CHECKS_DATE))
        return;
    updater->update->has_date = true;
    if (release_has(api, ENGINE_MAY_ALLOW_DOWNGRADE) &&
        property_is_true(updater_property(facts, ALLOWS_DOWNGRADE)) &&
        property_is_true(updater_property(facts, IS_DEBUGGABLE)))
        return;
    if (!payload->is_partial && updater_need_date(updater, &running) &&
        payload->max_timestamp < running) {
        updater_object(updater, OTA_CAUSE_BUILD_OLDER, UPDATE_TIMESTAMP, BUILD_DATE,
                       "the payload's max_timestamp, %s, is before the old " BUILD_DATE ", %s",
                       date_with_seconds(updater->arena, payload->max_timestamp),
                       date_with_seconds(updater->arena, running));
        return;
    }
    for (size_t i = 0;
         release_has(api, ENGINE_CHECKS_PARTITION_DATES) && i < payload->partitions.count; i++)
        check_partition_date(updater, &payload->partitions.items[i]);
}

/* DeltaPerformer::CheckSPLDowngrade */
static void check_patch_level(const struct updater *updater)
{
    const char *level = updater->payload->security_patch;
    const char *running = updater->running->security_patch;

    if (release_has(updater->running->api, ENGINE_CHECKS_PATCH_LEVEL) && level &&
        !text_equal(property(updater, "SPL_DOWNGRADE"), "1") && text_compare(level, running) < 0)
        updater_object(updater, OTA_CAUSE_BUILD_OLDER, UPDATE_TIMESTAMP, SECURITY_PATCH,
                       "the payload's patch level, %s, is before %s, so a locked device refuses it "
                       "and an unlocked one wipes its data",
                       level, running);
}

static void check_blobs(const struct updater *updater, const struct ota_partition *partition)
{
    const struct payload_tally *tally = &partition->tally;

    if (tally->irregular_operations > 0)
        updater_doubt(updater, OTA_CAUSE_PAYLOAD,
                      "%zu of the %zu operations of %s have an unknown type, or extents that do "
                      "not fit their data or the partition",
                      tally->irregular_operations, tally->operations, partition->name);
    if (tally->unhashed_blobs > 0)
        updater_object(updater, OTA_CAUSE_PAYLOAD, UPDATE_NO_BLOB_HASH, partition->name,
                       "%zu of the %zu operations of %s have no hash of their data",
                       tally->unhashed_blobs, tally->operations, partition->name)
            ->is_tolerated = updater->is_lenient;
    if (tally->damaged_blobs > 0)
        updater_object(updater, OTA_CAUSE_PAYLOAD, UPDATE_BLOB_HASH, partition->name,
                       "the data of %zu of the %zu operations of %s is damaged",
                       tally->damaged_blobs, tally->operations, partition->name);
}

/* PartitionWriter::ValidateSourceHash. The hash of the whole image decides nothing. */
static void check_fit(const struct updater *updater, const struct ota_partition *partition)
{
    const struct payload_tally *tally = &partition->tally;

    if (tally->misfits > 0)
        updater_object(updater, OTA_CAUSE_OTHER_BASE, UPDATE_SOURCE_HASH, partition->name,
                       OTHER_IMAGE " (the old data differs for %zu of %zu operations)",
                       partition->name, tally->misfits, tally->operations);
    else if (updater_fits(partition) == ANSWER_NO)
        updater_object(updater, OTA_CAUSE_OTHER_BASE, UPDATE_NO_CODE, partition->name, OTHER_IMAGE,
                       partition->name);
    else if (tally->old_image_differs)
        updater_object(updater, OTA_CAUSE_OTHER_BASE, UPDATE_NO_CODE, partition->name,
                       OTHER_IMAGE ", but reads no block that differs", partition->name)
            ->is_tolerated = true;
}

static void check_operations(const struct updater *updater)
{
    const struct ota_payload *payload = updater->payload;
    string_list unchecked = {0};

    for (size_t i = 0; i < payload->partitions.count; i++) {
        const struct ota_partition *partition = &payload->partitions.items[i];

        check_blobs(updater, partition);
        check_fit(updater, partition);
        if (partition->new_image == OTA_IMAGE_UNDECODABLE)
            updater_object(updater, OTA_CAUSE_PAYLOAD, UPDATE_OPERATION, partition->name,
                           "an operation of %s has data that cannot be decoded", partition->name);
        if (updater_fits(partition) == ANSWER_UNKNOWN)
            LIST_PUSH(updater->arena, &unchecked, partition->name);
    }
    if (unchecked.count > 0)
        updater_doubt(updater, OTA_CAUSE_OTHER_BASE, "the old side has no image of %s",
                      text_join(updater->arena, &unchecked, ", "));
    if (!payload->hash)
        updater_object(updater, OTA_CAUSE_PAYLOAD, UPDATE_TRANSFER, "payload.bin",
                       "the payload is cut short");
}

/* DeltaPerformer::VerifyPayload. METADATA_HASH is only for a server or an updater app. */
static void check_end(const struct updater *updater)
{
    const struct ota_payload *payload = updater->payload;

    if (updater->is_damaged)
        return;
    check_property(updater, "FILE_SIZE", arena_format(updater->arena, "%" PRIu64, payload->size),
                   UPDATE_FILE_SIZE);
    check_property(updater, "FILE_HASH", payload->hash, UPDATE_FILE_HASH);

    struct objection *objection =
        property(updater, "METADATA_HASH")
            ? check_property(updater, "METADATA_HASH", payload->metadata_hash, UPDATE_NO_CODE)
            : NULL;

    if (objection)
        objection->is_tolerated = true;
}

/* FilesystemVerifierAction */
static void check_new_images(const struct updater *updater)
{
    for (size_t i = 0; i < updater->payload->partitions.count; i++) {
        const struct ota_partition *partition = &updater->payload->partitions.items[i];

        if (partition->new_image == OTA_IMAGE_DIFFERS)
            updater_object(updater, OTA_CAUSE_PAYLOAD,
                           partition->tally.old_image_differs ? UPDATE_SOURCE_HASH
                                                              : UPDATE_NEW_IMAGE,
                           partition->name,
                           "the new image of %s does not have the hash that the payload states",
                           partition->name);
    }
}

void updater_check_payload(const struct updater *updater)
{
    check_start(updater);
    updater_check_metadata_signature(updater);
    check_minor_version(updater);
    check_dates(updater);
    check_patch_level(updater);
    check_operations(updater);
    check_end(updater);
    updater_check_payload_signature(updater);
    check_new_images(updater);
}
