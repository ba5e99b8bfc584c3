#include "formats/rom/apex_manifest.h"

#include <jansson.h>
#include <limits.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/protobuf.h"
#include "formats/base/text.h"

enum {
    FIELD_NAME = 1,
    FIELD_VERSION = 2,
    FIELD_PROVIDES_SHARED_LIBRARIES = 11,
    FIELD_COMPRESSION = 12,
    FIELD_VENDOR_BOOTSTRAP = 15,
    FIELD_BOOTSTRAP = 16,
    FIELD_ORIGINAL_DIGEST = 1, /* within FIELD_COMPRESSION */
};

static bool set_name(struct bytes name, struct arena *arena, struct apex_manifest *manifest,
                     struct error *error)
{
    if (name.size == 0)
        return FAIL(error, ERROR_MALFORMED, "the manifest gives no name");

    const char *text =
        arena_substring(arena, (const char *)name.data, (size_t)min_u64(name.size, NAME_MAX));

    if (strlen(text) != name.size || strchr(text, '/') || text_equal(text, ".") ||
        text_equal(text, ".."))
        return FAIL(error, ERROR_MALFORMED, "the name \"%s\" cannot be that of a directory", text);
    manifest->name = text;
    return true;
}

static const char *original_digest(struct bytes compression, struct arena *arena)
{
    struct cursor message = cursor_of(compression);
    struct protobuf_field field;
    struct bytes digest = {0};

    while (protobuf_next(&message, &field))
        if (field.number == FIELD_ORIGINAL_DIGEST)
            digest = field.bytes;
    return digest.size ? arena_substring(arena, (const char *)digest.data, digest.size) : NULL;
}

static void take_number(const struct protobuf_field *field, struct apex_manifest *manifest)
{
    if (field->number == FIELD_VERSION)
        manifest->version = (int64_t)field->value;
    else if (field->number == FIELD_PROVIDES_SHARED_LIBRARIES)
        manifest->provides_shared_libraries = field->value != 0;
    else if (field->number == FIELD_VENDOR_BOOTSTRAP)
        manifest->vendor_bootstrap = field->value != 0;
    else if (field->number == FIELD_BOOTSTRAP)
        manifest->bootstrap = field->value != 0;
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
        if (field.number == FIELD_COMPRESSION && field.wire == PROTOBUF_BYTES)
            manifest->original_digest = original_digest(field.bytes, arena);
        if (field.wire == PROTOBUF_VARINT)
            take_number(&field, manifest);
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
    *manifest = (struct apex_manifest){.is_json = is_json};
    return (is_json ? parse_json : parse_protobuf)(content, arena, manifest, error);
}

bool apex_manifest_read(struct place *top, struct arena *arena, struct apex_manifest *manifest,
                        struct error *error)
{
    const struct place *binary = place_file(top, APEX_MANIFEST);
    const struct place *file = binary ? binary : place_file(top, APEX_MANIFEST_JSON);

    if (!place_check(top, error))
        return FAIL(error, ERROR_IO, "%s", error->message);
    if (!file)
        return FAIL(error, ERROR_MALFORMED, "there is no " APEX_MANIFEST);

    struct arena *scratch = arena_new();
    struct source *source = place_open_shielded(file, scratch, error);
    struct bytes content;
    const bool was_read = source &&
                          source_load_all(source, LIMIT_METADATA_FILE, scratch, &content, error) &&
                          apex_manifest_parse(content, !binary, arena, manifest, error);

    arena_free(scratch);
    return was_read;
}
