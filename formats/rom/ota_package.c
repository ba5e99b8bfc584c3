#include "formats/rom/ota_package.h"

#include "formats/base/base64.h"
#include "formats/base/limits.h"
#include "formats/image/zip.h"
#include "formats/rom/ota_images.h"

#define WHITE_SPACE " \t\r"

/* Each of these goes over the whole package, so they run side by side. */
enum pass {
    PASS_ZIP_SIGNATURE,
    PASS_PAYLOAD_SIGNATURE,
    PASS_PARTITIONS,
    PASS_COUNT,
};

struct reader {
    const struct input_ota *input;
    const struct tree_options *options;
    struct arena *arena;
    struct arena *scratch;
    struct ota_package *package;
    struct ota_payload *payload;
    const struct payload_manifest *manifest;
    struct source **old_images; /* for each partition */
    struct arena *pass_arenas[PASS_COUNT];
    struct error errors[PASS_COUNT];
    bool failed[PASS_COUNT];
};

const char *ota_setting(const struct ota_settings *settings, const char *key)
{
    const size_t length = strlen(key);

    for (size_t i = 0; i < settings->lines.count; i++) {
        const char *line = settings->lines.items[i];

        if (text_starts_with(line, key) && line[length] == '=')
            return line[length + 1] ? line + length + 1 : NULL;
    }
    return NULL;
}

static const char *trim(struct arena *arena, const char *start, const char *end)
{
    while (start < end && strchr(WHITE_SPACE, *start))
        start++;
    while (start < end && strchr(WHITE_SPACE, end[-1]))
        end--;
    return arena_substring(arena, start, (size_t)(end - start));
}

static bool read_settings(const struct reader *reader, const struct zip *zip, const char *name,
                          struct ota_settings *settings, struct error *error)
{
    struct arena *scratch = reader->scratch;
    const struct zip_entry *entry = zip_find(zip, name);
    struct bytes text;

    settings->is_present = entry != NULL;
    if (!entry)
        return true;
    if (!zip_load(zip, entry, LIMIT_METADATA_FILE, scratch, &text, error))
        return false;

    const string_list lines = text_split(scratch, (const char *)text.data, '\n');

    for (size_t i = 0; i < lines.count; i++) {
        const char *line = lines.items[i];
        const char *equals = strchr(line, '=');

        if (equals)
            LIST_PUSH(reader->arena, &settings->lines,
                      arena_format(reader->arena, "%s=%s", trim(scratch, line, equals),
                                   trim(scratch, equals + 1, strchr(line, '\0'))));
    }
    return true;
}

static bool read_zip(struct reader *reader, bool *is_payload_compressed, struct error *error)
{
    const struct zip *zip = zip_open(reader->input->zip, ZIP_ARCHIVE, reader->scratch, error);
    const struct zip_entry *payload = zip ? zip_find(zip, "payload.bin") : NULL;
    struct ota_package *package = reader->package;

    *is_payload_compressed = payload && !zip_is_stored(zip, payload);
    if (payload && !reader->input->payload)
        return FAIL(error, ERROR_MALFORMED, "%s: payload.bin is not an OTA payload",
                    package->label);
    return zip &&
           read_settings(reader, zip, "META-INF/com/android/metadata", &package->metadata, error) &&
           read_settings(reader, zip, "payload_properties.txt", &package->properties, error);
}

static const char *copy_text(const struct reader *reader, const char *text)
{
    return text ? arena_string(reader->arena, text) : NULL;
}

static bool add_partition(struct reader *reader, size_t index, struct error *error)
{
    const struct payload_base *base = reader->options->base;
    const struct payload_partition *update = &reader->manifest->partitions.items[index];
    struct source **old_image = &reader->old_images[index];

    if (update->needs_old_image && base &&
        !base->open_image(base->context, update->name, old_image, error))
        return false;
    reader->payload->is_incremental |= update->has_old_info || update->needs_old_image;
    LIST_PUSH(reader->arena, &reader->payload->partitions,
              (struct ota_partition){
                  .name = copy_text(reader, update->name),
                  .version = copy_text(reader, update->version),
                  .needs_old_image = update->needs_old_image,
                  .old_image = *old_image ? copy_text(reader, (*old_image)->label) : NULL,
              });
    return true;
}

/* As payload_properties.txt gives it. */
static bool hash_start_of(struct source *file, uint64_t size, struct progress *progress,
                          struct arena *arena, const char **hash, struct error *error)
{
    struct digest digest;

    if (!hash_source(HASH_SHA256, source_window(arena, file, 0, size, file->label), progress,
                     &digest, error))
        return false;
    *hash = base64_encode(arena, digest_bytes(&digest));
    return true;
}

static bool read_manifest(struct reader *reader, bool is_compressed, struct error *error)
{
    const struct payload_manifest *manifest =
        payload_manifest_read(reader->input->payload, reader->scratch, error);

    if (!manifest)
        return false;
    reader->manifest = manifest;
    reader->old_images = ARENA_ARRAY(reader->scratch, struct source *, manifest->partitions.count);
    reader->package->payload = reader->payload = ARENA_NEW(reader->arena, struct ota_payload);
    *reader->payload = (struct ota_payload){
        .is_incremental = manifest->is_partial,
        .is_partial = manifest->is_partial,
        .is_compressed = is_compressed,
        .minor_version = manifest->minor_version,
        .max_timestamp = manifest->max_timestamp,
        .security_patch = copy_text(reader, manifest->security_patch),
        .metadata_size = manifest->metadata_size,
    };
    for (size_t i = 0; i < manifest->partitions.count; i++)
        if (!add_partition(reader, i, error))
            return false;
    return ota_signature_of_metadata(manifest, reader->arena, &reader->payload->metadata_signature,
                                     error) &&
           hash_start_of(manifest->file, manifest->metadata_size, NULL, reader->arena,
                         &reader->payload->metadata_hash, error);
}

/* The end of the payload is known only once its operations have been gone through. */
static bool hash_payload(const struct reader *reader, struct arena *arena, struct error *error)
{
    const struct payload_manifest *manifest = reader->manifest;
    struct ota_payload *payload = reader->payload;
    struct source *file = manifest->file;

    payload->size = manifest->payload_signature.length
                        ? manifest->payload_signature.start + manifest->payload_signature.length
                        : manifest->blobs_start;
    for (size_t i = 0; i < payload->partitions.count; i++)
        payload->size = max_u64(payload->size, payload->partitions.items[i].tally.blobs_end);
    return payload->size > file->size ||
           hash_start_of(file, payload->size, reader->options->progress, arena, &payload->hash,
                         error);
}

static bool check_partitions(const struct reader *reader, struct arena *arena, struct error *error)
{
    for (size_t i = 0; i < reader->manifest->partitions.count; i++)
        if (!payload_check_partition(reader->manifest, &reader->manifest->partitions.items[i],
                                     reader->old_images[i], reader->options->pool,
                                     reader->options->progress,
                                     &reader->payload->partitions.items[i].tally, error))
            return false;
    return hash_payload(reader, arena, error);
}

static void run_pass(void *context, size_t pass)
{
    struct reader *reader = context;
    struct arena *arena = reader->pass_arenas[pass];
    struct error *error = &reader->errors[pass];
    bool passed = true;

    if (pass == PASS_ZIP_SIGNATURE && reader->input->zip)
        passed = ota_signature_of_zip(reader->input->zip, reader->options->progress, arena,
                                      &reader->package->zip_signature, error);
    if (pass == PASS_PAYLOAD_SIGNATURE && reader->manifest)
        passed = ota_signature_of_payload(reader->manifest, reader->options->progress, arena,
                                          &reader->payload->signature, error);
    if (pass == PASS_PARTITIONS && reader->manifest)
        passed = check_partitions(reader, arena, error);
    reader->failed[pass] = !passed;
}

static uint64_t estimate_work(const struct reader *reader)
{
    const struct payload_manifest *manifest = reader->manifest;
    uint64_t size = reader->input->zip ? reader->input->zip->size : 0;

    for (size_t i = 0; manifest && i < manifest->partitions.count; i++)
        size += payload_check_size(manifest, &manifest->partitions.items[i],
                                   reader->old_images[i] != NULL);
    return size + (manifest ? 2 * manifest->file->size : 0);
}

static bool read_package(struct reader *reader, struct error *error)
{
    const struct input_ota *input = reader->input;
    bool is_compressed = false;

    reader->package->has_zip = input->zip != NULL;
    reader->package->label = copy_text(reader, (input->zip ? input->zip : input->payload)->label);
    if ((input->zip && !read_zip(reader, &is_compressed, error)) ||
        (input->payload && !read_manifest(reader, is_compressed, error)))
        return false;
    for (enum pass pass = 0; pass < PASS_COUNT; pass++)
        reader->pass_arenas[pass] = arena_child(reader->arena);
    progress_begin(reader->options->progress, "verifying", estimate_work(reader));
    pool_run(reader->options->pool, PASS_COUNT, run_pass, reader);
    for (enum pass pass = 0; pass < PASS_COUNT; pass++) {
        if (reader->failed[pass]) {
            *error = reader->errors[pass];
            return false;
        }
    }
    if (reader->manifest && reader->options->verify_images)
        ota_hash_new_images(reader->manifest, reader->options, reader->arena, reader->payload);
    return true;
}

const struct ota_package *ota_package_read(const struct input_ota *input,
                                           const struct tree_options *options, struct arena *arena,
                                           struct error *error)
{
    struct reader reader = {.input = input,
                            .options = options,
                            .arena = arena,
                            .scratch = arena_new(),
                            .package = ARENA_NEW(arena, struct ota_package)};
    const bool was_read = read_package(&reader, error);

    arena_free(reader.scratch);
    return was_read ? reader.package : NULL;
}
