#include "formats/rom/apex_file.h"

#include <inttypes.h>
#include <jansson.h>
#include <limits.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/protobuf.h"
#include "formats/base/text.h"
#include "formats/image/format.h"
#include "formats/image/zip_volume.h"

enum {
    FIELD_NAME = 1,
    FIELD_VERSION = 2,
};

static bool set_name(struct bytes name, struct arena *arena, struct apex_manifest *manifest,
                     struct error *error)
{
    if (name.size == 0)
        return FAIL(error, ERROR_MALFORMED, "its manifest gives no name");

    const char *text =
        arena_substring(arena, (const char *)name.data, (size_t)min_u64(name.size, NAME_MAX));

    if (strlen(text) != name.size || strchr(text, '/') || text_equal(text, ".") ||
        text_equal(text, ".."))
        return FAIL(error, ERROR_MALFORMED, "its name, \"%s\", cannot be that of a directory",
                    text);
    manifest->name = text;
    return true;
}

static bool parse_protobuf(struct bytes content, struct arena *arena,
                           struct apex_manifest *manifest, struct error *error)
{
    struct cursor message = cursor_of(content);
    struct protobuf_field field;
    struct bytes name = {0};

    while (protobuf_next(&message, &field)) {
        if (field.number == FIELD_NAME && field.wire == PROTOBUF_BYTES)
            name = field.bytes;
        if (field.number == FIELD_VERSION && field.wire == PROTOBUF_VARINT)
            manifest->version = (int64_t)field.value;
    }
    if (message.failed)
        return FAIL(error, ERROR_MALFORMED, APEX_MANIFEST " is no protocol buffer");
    return set_name(name, arena, manifest, error);
}

static bool parse_json(struct bytes content, struct arena *arena, struct apex_manifest *manifest,
                       struct error *error)
{
    json_error_t problem;
    json_t *object = json_loadb((const char *)content.data, content.size, 0, &problem);

    if (!object)
        return FAIL(error, ERROR_MALFORMED, APEX_MANIFEST_JSON ": %s", problem.text);

    const json_t *name = json_object_get(object, "name");
    const json_t *version = json_object_get(object, "version");
    const bool is_named =
        set_name((struct bytes){(const uint8_t *)json_string_value(name), json_string_length(name)},
                 arena, manifest, error);

    /* Protobuf's JSON mapping lets a 64-bit number be a string. */
    if (!text_to_integer(json_string_value(version), &manifest->version))
        manifest->version = json_integer_value(version);
    json_decref(object);
    return is_named;
}

bool apex_manifest_parse(struct bytes content, bool is_json, struct arena *arena,
                         struct apex_manifest *manifest, struct error *error)
{
    *manifest = (struct apex_manifest){0};
    return (is_json ? parse_json : parse_protobuf)(content, arena, manifest, error);
}

static struct source *unpack_original(const struct zip *zip, const struct zip_entry *entry,
                                      struct spool_file *spool, struct progress *progress,
                                      struct arena *scratch, struct arena *arena,
                                      struct error *error)
{
    const char *label = source_label(scratch, zip->source, APEX_ORIGINAL);

    if (entry->size > LIMIT_APEX_SIZE) {
        error_set(error, ERROR_LIMIT, "%s: over the limit of %" PRIu64 " bytes", label,
                  LIMIT_APEX_SIZE);
        return NULL;
    }

    struct stream *stream = zip_volume_stream(zip, entry, label, scratch, error);

    return stream ? spool_into(spool, stream, entry->size, progress, arena, error) : NULL;
}

bool apex_decompress(struct source *file, struct spool_file *spool, struct progress *progress,
                     struct arena *arena, struct source **original, struct error *error)
{
    struct arena *scratch = arena_new();
    const struct zip *zip = zip_open(file, ZIP_APK, scratch, error);
    const struct zip_entry *entry = zip ? zip_find(zip, APEX_ORIGINAL) : NULL;

    *original = entry ? unpack_original(zip, entry, spool, progress, scratch, arena, error) : NULL;

    const bool succeeded = zip && (!entry || *original);

    arena_free(scratch);
    return succeeded;
}

struct volume *apex_open_payload(struct source *image, struct arena *arena, struct error *error)
{
    const struct format *format = format_detect(image, NULL, error);

    if (format && format->kind == FORMAT_FILESYSTEM)
        return format_open(format, image, NULL, arena, error);
    if (format)
        error_set(error, ERROR_MALFORMED, APEX_PAYLOAD " is not ext4, EROFS or F2FS");
    return NULL;
}

static bool read_manifest(const struct zip *zip, struct apex_manifest *manifest,
                          struct arena *scratch, struct arena *arena, struct error *error)
{
    const struct zip_entry *binary = zip_find(zip, APEX_MANIFEST);
    const struct zip_entry *entry = binary ? binary : zip_find(zip, APEX_MANIFEST_JSON);
    struct bytes content;

    if (!entry)
        return FAIL(error, ERROR_MALFORMED, "it has no " APEX_MANIFEST);
    return zip_load(zip, entry, LIMIT_METADATA_FILE, scratch, &content, error) &&
           apex_manifest_parse(content, !binary, arena, manifest, error);
}

static struct source *find_payload(const struct zip *zip, struct arena *arena, struct error *error)
{
    const struct zip_entry *entry = zip_find(zip, APEX_PAYLOAD);

    /* apexd points a loop device at the entry's bytes. */
    if (entry && zip_is_stored(zip, entry))
        return zip_window(zip, entry, arena, error);
    error_set(error, ERROR_MALFORMED, "%s",
              entry ? APEX_PAYLOAD " is compressed, so it cannot be mounted"
                    : "it has no " APEX_PAYLOAD);
    return NULL;
}

struct volume *apex_open(struct source *file, struct apex_manifest *manifest, struct arena *arena,
                         struct error *error)
{
    struct arena *scratch = arena_new();
    const struct zip *zip = zip_open(file, ZIP_APK, scratch, error);
    struct source *image = zip && read_manifest(zip, manifest, scratch, arena, error)
                               ? find_payload(zip, arena, error)
                               : NULL;

    arena_free(scratch);
    return image ? apex_open_payload(image, arena, error) : NULL;
}
