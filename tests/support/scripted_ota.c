#include "tests/support/scripted_ota.h"

enum {
    MOST_SETTINGS = 6,
    MOST_PARTITIONS = 3,
    MINOR_VERSIONS = 12,
    TALLY_VALUES = 3,
};

static const char *const METADATA[] = {
    "ota-type",
    "ota-wipe",
    "ota-downgrade",
    "spl-downgrade",
    "pre-device",
    "pre-build",
    "serialno",
    "pre-build-incremental",
    "post-build",
    "post-timestamp",
    "post-security-patch-level",
};
static const char *const PROPERTIES[] = {"POWERWASH", "FILE_HASH", "FILE_SIZE", "METADATA_HASH",
                                         "METADATA_SIZE"};
static const char *const PARTITIONS[MOST_PARTITIONS] = {"system", "vendor", "boot"};
static const char *const VALUES[] = {"AB", "yes", "1", "2020-01-01", "2030-01-01", "4000000000"};
static const int64_t DATES[] = {0, 1, 4000000000, INT64_MAX, INT64_MIN};

static bool coin(struct script *script)
{
    return script_choice(script, 2);
}

static const char *value(struct script *script)
{
    return coin(script) ? script_word(script) : SCRIPT_PICK(script, VALUES);
}

static struct ota_settings make_settings(struct script *script, const char *const *keys,
                                         size_t key_count)
{
    struct ota_settings settings = {.is_present = coin(script)};

    for (size_t left = settings.is_present ? script_choice(script, MOST_SETTINGS) : 0; left > 0;
         left--) {
        const char *key = keys[script_choice(script, key_count)];

        LIST_PUSH(script->arena, &settings.lines,
                  arena_format(script->arena, "%s=%s", key, value(script)));
    }
    return settings;
}

static struct ota_signature make_signature(struct script *script)
{
    struct ota_signature signature = {.is_present = coin(script)};

    if (signature.is_present && coin(script))
        signature.problem = "is damaged";
    return signature;
}

static struct ota_partition make_partition(struct script *script, const char *name)
{
    struct ota_partition partition = {.name = name, .tally.operations = TALLY_VALUES};
    struct payload_tally *tally = &partition.tally;

    partition.version = coin(script) ? value(script) : NULL;
    partition.new_image = (enum ota_image)script_choice(script, OTA_IMAGE_UNDECODABLE + 1);
    if (partition.new_image == OTA_IMAGE_NOT_HASHED && coin(script))
        partition.why_not_hashed = "a patch is not applied";
    tally->irregular_operations = coin(script);
    tally->blobs_beyond_end = script_choice(script, TALLY_VALUES);
    tally->damaged_blobs = script_choice(script, TALLY_VALUES);
    tally->unhashed_blobs = script_choice(script, TALLY_VALUES);
    partition.needs_old_image = coin(script);
    if (partition.needs_old_image && coin(script)) {
        partition.old_image = "old.img";
        tally->misfits = script_choice(script, TALLY_VALUES);
        tally->unhashed_sources = script_choice(script, TALLY_VALUES);
        tally->old_image_differs = coin(script);
    }
    return partition;
}

static const struct ota_payload *make_payload(struct script *script)
{
    struct ota_payload *payload = ARENA_NEW(script->arena, struct ota_payload);

    *payload = (struct ota_payload){.metadata_size = 1, .metadata_hash = "1", .size = 1};
    payload->is_incremental = payload->is_partial = coin(script);
    payload->is_compressed = coin(script);
    payload->minor_version = script_choice(script, MINOR_VERSIONS);
    payload->max_timestamp = SCRIPT_PICK(script, DATES);
    payload->security_patch = coin(script) ? value(script) : NULL;
    payload->hash = coin(script) ? NULL : "1";
    payload->metadata_signature = make_signature(script);
    payload->signature = make_signature(script);
    for (size_t left = script_choice(script, MOST_PARTITIONS + 1); left > 0; left--) {
        const struct ota_partition partition = make_partition(script, PARTITIONS[left - 1]);

        payload->is_incremental |= partition.needs_old_image;
        LIST_PUSH(script->arena, &payload->partitions, partition);
    }
    return payload;
}

const struct ota_package *scripted_ota(struct script *script)
{
    struct ota_package *package = ARENA_NEW(script->arena, struct ota_package);

    package->label = "ota.zip";
    package->has_zip = coin(script);
    if (package->has_zip) {
        package->zip_signature = make_signature(script);
        package->metadata = make_settings(script, METADATA, COUNT_OF(METADATA));
        package->properties = make_settings(script, PROPERTIES, COUNT_OF(PROPERTIES));
    }
    if (!package->has_zip || coin(script))
        package->payload = make_payload(script);
    return package;
}
