/*
 * The steps follow apexd's order, so that the defect which is recorded is the one that the device
 * would log. A step that leaves something to read records its defect and goes on. One that does not
 * fails with ERROR_MALFORMED, and `step` says which defect that is.
 */
#include "formats/rom/apex_file.h"

#include <inttypes.h>

#include "formats/base/limits.h"
#include "formats/image/format.h"
#include "formats/image/zip_volume.h"

#define NO_FILESYSTEM APEX_PAYLOAD " is not ext4, EROFS or F2FS"

enum {
    PAYLOAD_ALIGNMENT = 4096,
};

struct reading {
    const struct apex_reader *reader;
    struct apex *apex;
    struct arena *scratch;
    enum apex_defect step;
};

struct container {
    const struct zip *zip;
    struct apex_manifest manifest;
    struct bytes key;
};

void apex_take_manifest(struct apex *apex, const struct apex_manifest *manifest)
{
    apex->name = manifest->name;
    apex->version = manifest->version;
    apex->asks_bootstrap = manifest->bootstrap;
    apex->asks_vendor_bootstrap = manifest->vendor_bootstrap;
}

/* What is wrong inside a compressed APEX shows only when that is unpacked. */
static void add_defect(struct reading *reading, enum apex_defect defect, const char *problem)
{
    struct apex *apex = reading->apex;
    struct arena *arena = reading->reader->arena;

    if (apex->original && (defect == APEX_BAD_FILE || defect == APEX_NO_FILESYSTEM))
        apex_add_defect(apex, APEX_BAD_ORIGINAL,
                        arena_format(arena, APEX_ORIGINAL ": %s", problem));
    else
        apex_add_defect(apex, defect, arena_string(arena, problem));
}

static bool read_container(struct reading *reading, struct container *container,
                           struct error *error)
{
    const struct zip *zip = container->zip;
    const struct zip_entry *binary = zip_find(zip, APEX_MANIFEST);
    const struct zip_entry *entry = binary ? binary : zip_find(zip, APEX_MANIFEST_JSON);
    const struct zip_entry *key = zip_find(zip, APEX_KEY);
    struct bytes content;

    if (!entry)
        return FAIL(error, ERROR_MALFORMED, "there is no " APEX_MANIFEST);
    if (!zip_load(zip, entry, LIMIT_METADATA_FILE, reading->scratch, &content, error) ||
        !apex_manifest_parse(content, !binary, reading->reader->arena, &container->manifest, error))
        return false;
    if (container->manifest.version == 0)
        add_defect(reading, APEX_BAD_FILE, "the manifest gives no version");
    return !key || zip_load(zip, key, LIMIT_VBMETA_SIZE, reading->scratch, &container->key, error);
}

static bool unpack_original(struct reading *reading, const struct zip *zip, struct error *error)
{
    const struct apex_reader *reader = reading->reader;
    const struct zip_entry *entry = zip_find(zip, APEX_ORIGINAL);
    const char *label = source_label(reading->scratch, zip->source, APEX_ORIGINAL);

    if (entry->size > LIMIT_APEX_SIZE)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %" PRIu64 " bytes", label,
                    LIMIT_APEX_SIZE);

    struct stream *stream = zip_volume_stream(zip, entry, label, reading->scratch, error);

    reading->step = APEX_BAD_ORIGINAL;
    if (stream)
        reading->apex->original =
            spool_into(reader->spool, stream, entry->size, reader->progress, reader->arena, error);
    return reading->apex->original != NULL;
}

static bool find_payload(struct reading *reading, const struct zip *zip, struct error *error)
{
    const struct zip_entry *entry = zip_find(zip, APEX_PAYLOAD);
    uint64_t offset = 0;

    if (!entry)
        return FAIL(error, ERROR_MALFORMED, "there is no " APEX_PAYLOAD);
    if (!zip_data_offset(zip, entry, &offset, error))
        return false;
    reading->step = APEX_NO_FILESYSTEM;
    /* apexd points a loop device at the entry's bytes. */
    if (!zip_is_stored(zip, entry))
        return FAIL(error, ERROR_MALFORMED, APEX_PAYLOAD " is compressed, so it cannot be mounted");
    reading->apex->is_unaligned = offset % PAYLOAD_ALIGNMENT != 0;
    reading->apex->payload = zip_window(zip, entry, reading->reader->arena, error);
    return reading->apex->payload != NULL;
}

static const struct format *detect_filesystem(struct source *image, struct error *error)
{
    const struct format *format = format_detect(image, NULL, error);

    if (!format || format->kind == FORMAT_FILESYSTEM)
        return format;
    error_set(error, ERROR_MALFORMED, NO_FILESYSTEM);
    return NULL;
}

struct volume *apex_open_payload(struct source *image, struct arena *arena, struct error *error)
{
    const struct format *format = detect_filesystem(image, error);

    return format ? format_open(format, image, NULL, arena, error) : NULL;
}

/* Why ApexFile::VerifyApexVerity fails, or NULL. */
static const char *judge_vbmeta(const struct vbmeta *vbmeta, struct apex *apex, struct arena *arena)
{
    if (vbmeta->status != VBMETA_OK)
        return arena_format(arena, APEX_PAYLOAD ": %s", vbmeta->problem);
    if (!apex->key.sha256)
        return "there is no " APEX_KEY;
    if (!text_equal(vbmeta->key.sha256, apex->key.sha256))
        return arena_format(
            arena, APEX_PAYLOAD " is signed with the key %.8s, but " APEX_KEY " is the key %.8s",
            vbmeta->key.sha1, apex->key.sha1);
    for (size_t i = 0; i < vbmeta->digests.count; i++)
        if (vbmeta->digests.items[i].is_tree) {
            apex->tree = &vbmeta->digests.items[i];
            return NULL;
        }
    return APEX_PAYLOAD " has no hash tree descriptor";
}

static bool verify_payload(struct reading *reading, struct bytes key, struct error *error)
{
    struct apex *apex = reading->apex;
    struct arena *arena = reading->reader->arena;
    struct vbmeta vbmeta;

    if (!vbmeta_read(apex->payload, VBMETA_BY_INTACT_FOOTER, arena, &vbmeta, error))
        return false;
    apex->is_never_signed = vbmeta.status == VBMETA_ABSENT && !avb_key_is_usable(key);
    apex->unverified = vbmeta.status == VBMETA_UNKNOWN ? vbmeta.problem : NULL;

    const char *problem =
        apex->is_never_signed || apex->unverified ? NULL : judge_vbmeta(&vbmeta, apex, arena);

    if (problem)
        add_defect(reading, APEX_BAD_SIGNATURE, problem);
    return true;
}

/* ValidateDecompressedApex. Returns why it fails, or NULL. */
static const char *compare_original(const struct reading *reading, const struct container *outer,
                                    const struct container *inner)
{
    const struct avb_digest *tree = reading->apex->tree;

    if (!bytes_equal(outer->key, inner->key))
        return APEX_KEY " differs from the one in " APEX_ORIGINAL;
    if (outer->manifest.version != inner->manifest.version)
        return arena_format(reading->scratch,
                            "the manifest gives version %" PRId64 ", but " APEX_ORIGINAL
                            " has version %" PRId64,
                            outer->manifest.version, inner->manifest.version);
    if (tree && !text_equal(outer->manifest.original_digest,
                            text_hex(reading->scratch, tree->digest.data, tree->digest.size)))
        return "originalApexDigest in the manifest is not the root digest of " APEX_ORIGINAL;
    return NULL;
}

/* VerifyMountedImage: only the copy of the manifest that lies in the payload is signed. */
static bool compare_signed_manifest(struct reading *reading, struct place *top, struct error *error)
{
    const struct apex *apex = reading->apex;
    struct apex_manifest manifest;

    if (!apex_manifest_read(top, reading->scratch, &manifest, error)) {
        if (error->kind != ERROR_MALFORMED)
            return false;
        error_wrap(error, APEX_PAYLOAD);
        add_defect(reading, APEX_BAD_PAYLOAD, error->message);
    } else if (!text_equal(manifest.name, apex->name) || manifest.version != apex->version) {
        add_defect(reading, APEX_BAD_PAYLOAD,
                   arena_format(reading->scratch,
                                "the manifest in " APEX_PAYLOAD " is that of %s, version %" PRId64,
                                manifest.name, manifest.version));
    }
    return true;
}

static bool mount_payload(struct reading *reading, const struct format *format,
                          struct volume **payload, struct error *error)
{
    struct apex *apex = reading->apex;

    reading->step = APEX_BAD_PAYLOAD;
    *payload = format_open(format, apex->payload, NULL, reading->reader->arena, error);
    if (!*payload)
        return false;

    struct place *top = place_root(*payload, reading->scratch);

    apex->filesystem = (*payload)->format;
    if (apex->tree && !compare_signed_manifest(reading, top, error))
        return false;
    /* A directory that cannot be read fails again when the tree is searched. */
    apex->has_boot_jars = place_file(top, "etc/classpaths/bootclasspath.pb") != NULL;
    return true;
}

/* `outer` is the compressed APEX that holds this one, or NULL. */
static bool read_plain(struct reading *reading, const struct zip *zip,
                       const struct container *outer, struct volume **payload, struct error *error)
{
    struct apex *apex = reading->apex;
    struct container container = {.zip = zip};

    reading->step = APEX_BAD_FILE;
    if (!read_container(reading, &container, error))
        return false;
    apex_take_manifest(apex, &container.manifest);
    apex->has_only_json = container.manifest.is_json;
    apex->key = avb_key_identify(container.key, reading->reader->arena);

    const struct format *format =
        find_payload(reading, zip, error) ? detect_filesystem(apex->payload, error) : NULL;

    if (!format || !verify_payload(reading, container.key, error))
        return false;

    const char *difference = outer ? compare_original(reading, outer, &container) : NULL;

    if (difference)
        add_defect(reading, APEX_BAD_ORIGINAL, difference);
    return mount_payload(reading, format, payload, error);
}

static bool read_compressed(struct reading *reading, const struct zip *zip, struct volume **payload,
                            struct error *error)
{
    struct container outer = {.zip = zip};

    reading->apex->compressed = true;
    if (read_container(reading, &outer, error))
        apex_take_manifest(reading->apex, &outer.manifest);
    else if (error->kind == ERROR_MALFORMED)
        add_defect(reading, APEX_BAD_FILE, error->message);
    else
        return false;
    if (outer.manifest.provides_shared_libraries)
        add_defect(reading, APEX_BAD_FILE,
                   "an APEX that shares its libraries must not be compressed");
    if (!unpack_original(reading, zip, error))
        return false;
    reading->step = APEX_BAD_FILE;

    const struct zip *inner = zip_open(reading->apex->original, ZIP_APK, reading->scratch, error);

    return inner && read_plain(reading, inner, &outer, payload, error);
}

bool apex_file_read(const struct apex_reader *reader, struct source *file, struct apex *apex,
                    struct volume **payload, struct error *error)
{
    struct reading reading = {reader, apex, arena_new(), APEX_BAD_FILE};
    const struct zip *zip = zip_open(file, ZIP_APK, reading.scratch, error);
    bool was_read = false;

    *payload = NULL;
    if (zip && zip_find(zip, APEX_ORIGINAL))
        was_read = read_compressed(&reading, zip, payload, error);
    else if (zip)
        was_read = read_plain(&reading, zip, NULL, payload, error);
    else if (zip_is_lfs_pointer(file))
        reading.step = APEX_UNFETCHED;
    if (!was_read && error->kind == ERROR_MALFORMED) {
        add_defect(&reading, reading.step, error->message);
        was_read = true;
    }
    arena_free(reading.scratch);
    return was_read;
}
