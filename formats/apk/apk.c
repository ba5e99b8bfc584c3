#include "formats/apk/apk.h"

#include <string.h>

#include "formats/apk/apk_resources.h"
#include "formats/base/hash.h"

enum {
    TABLE_ALIGNMENT = 4,
    DEX_ALIGNMENT = 4,
};

static bool read_manifest(const struct zip *zip, struct arena *arena, struct apk *apk,
                          struct decoded_manifest *manifest, struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes bytes;
    const bool ok = manifest_load(zip, scratch, &bytes, error) &&
                    manifest_decode(bytes, arena, manifest, error);

    if (ok) {
        const struct digest digest = hash_bytes(HASH_SHA256, bytes);

        apk->manifest = manifest->root;
        apk->manifest_sha256 = text_hex(arena, digest.data, digest.size);
    }
    arena_free(scratch);
    return ok;
}

static bool is_v1_signature_file(const char *name)
{
    static const char folder[] = "META-INF/";
    static const char *const endings[] = {"/MANIFEST.MF", ".SF", ".RSA", ".DSA", ".EC"};

    if (!text_starts_with(name, folder) || strchr(name + strlen(folder), '/'))
        return false;
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (text_ends_with(name, endings[i]))
            return true;
    return false;
}

static void digest_entry(EVP_MD_CTX *context, const struct zip_entry *entry)
{
    uint8_t numbers[sizeof entry->size + sizeof entry->crc32];

    put_little_endian(numbers, entry->size, sizeof entry->size);
    put_little_endian(numbers + sizeof entry->size, entry->crc32, sizeof entry->crc32);
    hash_add(context, entry->name, strlen(entry->name) + 1);
    hash_add(context, numbers, sizeof numbers);
}

/* Entries go in by name, so that signing, aligning and recompressing change nothing. */
static const char *content_id(const struct zip *zip, struct arena *arena)
{
    EVP_MD_CTX *context = hash_new();

    hash_start(context, HASH_SHA256);
    for (size_t i = 0; i < zip->count; i++)
        if (!is_v1_signature_file(zip->by_name[i]->name))
            digest_entry(context, zip->by_name[i]);

    const struct digest digest = hash_finish(context);

    EVP_MD_CTX_free(context);
    return text_hex(arena, digest.data, digest.size);
}

/*
 * An entry with a broken local header fails only whoever looks it up, and Android takes it for
 * absent. So does this, setting `*exists`.
 */
static bool locate(const struct zip *zip, const struct zip_entry *entry, bool *exists,
                   uint64_t *offset, struct error *error)
{
    *exists = entry && zip_data_offset(zip, entry, offset, error);
    return *exists || !entry || error->kind == ERROR_MALFORMED;
}

static bool read_table_storage(const struct zip *zip, struct apk *apk, struct error *error)
{
    const struct zip_entry *entry = zip_find(zip, TABLE_ENTRY);
    bool exists = false;
    uint64_t offset = 0;

    if (!locate(zip, entry, &exists, &offset, error))
        return false;
    if (!exists)
        apk->table = TABLE_ABSENT;
    else if (!zip_is_stored(zip, entry))
        apk->table = TABLE_COMPRESSED;
    else
        apk->table = offset % TABLE_ALIGNMENT == 0 ? TABLE_ALIGNED : TABLE_UNALIGNED;
    return true;
}

static bool read_dex_storage(const struct zip *zip, struct apk *apk, struct error *error)
{
    for (size_t i = 0; i < zip->count && !apk->has_unmappable_dex; i++) {
        const struct zip_entry *entry = zip->by_name[i];
        bool exists = false;
        uint64_t offset = 0;

        if (!text_ends_with(entry->name, ".dex"))
            continue;
        if (!zip_is_stored(zip, entry))
            apk->has_unmappable_dex = true;
        else if (locate(zip, entry, &exists, &offset, error))
            apk->has_unmappable_dex = exists && offset % DEX_ALIGNMENT != 0;
        else
            return false;
    }
    return true;
}

static bool read_directory(const struct zip *zip, struct arena *arena, struct apk *apk,
                           struct error *error)
{
    apk->is_zip64 = zip->is_zip64;
    apk->has_dex = zip_find(zip, "classes.dex") != NULL;
    apk->content_id = content_id(zip, arena);
    return native_files_read(zip, arena, &apk->native, error) &&
           read_table_storage(zip, apk, error) && read_dex_storage(zip, apk, error);
}

void apk_read(struct source *source, struct pool *pool, struct arena *arena, struct apk *apk)
{
    struct arena *scratch = arena_new();
    struct error error = {0};
    struct decoded_manifest manifest = {0};
    const struct zip *zip = zip_open(source, ZIP_APK, scratch, &error);

    *apk = (struct apk){.path = apk->path, .size = source->size, .mtime = apk->mtime};

    const bool has_manifest = zip && read_manifest(zip, arena, apk, &manifest, &error);
    const bool has_facts = has_manifest && read_directory(zip, arena, apk, &error) &&
                           apk_resources_of_manifest(zip, &manifest, arena, apk, &error);

    /* The signature comes last: the block cache lets go of what has been read whole. */
    if (has_facts)
        apk->code = apk_code_read(zip, apk->manifest, arena);
    if (apk->code.classes && apk->code.classes->is_read_error) {
        error_set(&error, ERROR_IO, "%s", apk->code.classes->problem);
        apk_set_failed(apk, &error, arena);
    }
    if (!has_facts || !signature_verify(zip, pool, arena, apk->signatures, &error))
        apk_set_failed(apk, &error, arena);
    if (zip && !has_manifest && apk->state == APK_BROKEN)
        apk->manifest_fault = manifest.has_other_root ? MANIFEST_OTHER_ROOT : MANIFEST_UNREADABLE;
    apk->is_lfs_pointer = !zip && apk->state == APK_BROKEN && zip_is_lfs_pointer(source);
    arena_free(scratch);
}

void apk_set_failed(struct apk *apk, const struct error *error, struct arena *arena)
{
    *apk = (struct apk){
        .path = apk->path,
        .size = apk->size,
        .mtime = apk->mtime,
        .state = error->kind == ERROR_MALFORMED ? APK_BROKEN : APK_UNREADABLE,
        .problem = arena_string(arena, error->message),
    };
}

const struct resource *apk_resource(const struct apk *apk, uint32_t id)
{
    for (size_t i = 0; i < apk->resources.count; i++)
        if (apk->resources.items[i].id == id)
            return &apk->resources.items[i];
    return NULL;
}
