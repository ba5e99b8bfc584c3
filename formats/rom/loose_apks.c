#include "formats/rom/loose_apks.h"

#include <sys/stat.h>

#include "formats/base/hash.h"
#include "formats/image/format.h"
#include "formats/rom/loose.h"
#include "formats/rom/naming_content.h"
#include "formats/rom/shared_resources.h"

#define GIVE_APKS "; unpack it and give the APKs"
#define USE_SCAN "; use \"romaudit scan\""

/* What an archive without a manifest at its top is, if it is anything but a broken APK; or NULL. */
static const char *describe_archive(struct place *top, struct arena *arena)
{
    if (place_find(top, "AndroidManifest.xml") || place_find(top, "classes.dex") ||
        place_find(top, "resources.arsc"))
        return NULL;
    if (place_file(top, "BundleConfig.pb"))
        return "an app bundle, not an APK; build its APKs with bundletool";
    if (place_file(top, "toc.pb"))
        return "a set of APKs, not one APK; run bundletool extract-apks, and give the APKs";
    if (naming_holds_images(top, arena) || place_directory(top, "system") ||
        place_directory(top, "SYSTEM"))
        return "a ROM or an add-on, not an APK" USE_SCAN;
    for (size_t i = 0; i < place_count(top); i++)
        if (text_ends_with(top->children[i].entry.name, ".apk") ||
            text_equal(top->children[i].entry.name, "splits"))
            return "a set of APKs, not one APK" GIVE_APKS;
    return text_equal(top->volume->format, "zip") ? NULL : "a tar archive, not an APK" GIVE_APKS;
}

/* What the file is, if it is a valid file of another kind; or NULL. */
static const char *describe_other_kind(struct source *source, struct arena *arena)
{
    struct error ignored;
    const struct format *format = format_detect(source, NULL, &ignored);

    if (!format)
        return NULL;
    if (format_is_image(format) || format->content == FORMAT_HOLDS_BOOT)
        return "an image, not an APK" USE_SCAN;
    if (format->kind == FORMAT_STREAM || format->content == FORMAT_HOLDS_PARTITIONS)
        return "a compressed file or an archive, not an APK" GIVE_APKS;

    struct volume *archive =
        format->kind == FORMAT_ARCHIVE ? format_open(format, source, NULL, arena, &ignored) : NULL;

    return archive ? describe_archive(place_root(archive, arena), arena) : NULL;
}

/* A broken APK is a finding, but the wrong kind of file is a mistake on the command line. */
static void refuse_other_kind(const struct apk_file *file, struct arena *arena)
{
    struct arena *scratch = arena_new();
    struct error error;
    struct source *source =
        file->source ? file->source : source_open_file(scratch, file->apk->path, &error);
    const char *kind = source ? describe_other_kind(source, scratch) : NULL;

    if (kind) {
        error_set(&error, ERROR_UNSUPPORTED, "%s: %s", source->label, kind);
        apk_set_failed(file->apk, &error, arena);
    }
    arena_free(scratch);
}

/* A regular file is opened when its turn comes; a pipe can be read only once, and stays open. */
static void add_file(apk_file_list *files, struct apk *apk, struct arena *arena)
{
    struct apk_file file = {.apk = apk};
    struct stat status;
    struct error error = {0};
    const bool exists = !text_equal(apk->path, "-") && stat(apk->path, &status) == 0;

    if (exists && S_ISDIR(status.st_mode)) {
        error_set(&error, ERROR_UNSUPPORTED,
                  "%s: a folder, where an APK is expected; name the APKs in it, or for a ROM use "
                  "\"romaudit scan\"",
                  apk->path);
        apk_set_failed(apk, &error, arena);
        return;
    }
    if (exists && S_ISREG(status.st_mode)) {
        apk->size = (uint64_t)status.st_size;
        apk->mtime = status.st_mtime;
    } else {
        file.source = loose_open_file(apk->path, NULL, arena, &error);
        if (!file.source) {
            apk_set_failed(apk, &error, arena);
            return;
        }
    }
    LIST_PUSH(arena, files, file);
}

apk_list loose_apks_read(const string_list *paths, struct pool *pool, struct arena *arena)
{
    apk_list apks = {0};
    apk_file_list files = {0};
    struct error error;

    for (size_t i = 0; i < paths->count; i++) {
        struct apk *apk = ARENA_NEW(arena, struct apk);

        apk->path = arena_string(arena, paths->items[i]);
        LIST_PUSH(arena, &apks, apk);
        add_file(&files, apk, arena);
    }
    if (!apk_files_read(&files, pool, NULL, arena, &error))
        return apks;
    for (size_t i = 0; i < files.count; i++) {
        struct apk_file *file = &files.items[i];

        if (file->apk->state == APK_BROKEN)
            refuse_other_kind(file, arena);
        if (file->apk->state == APK_READ)
            file->group = element_named_text(file->apk->manifest, NAMESPACE_NONE, "package");
    }
    shared_resources_complete(&files, pool);
    return apks;
}

const char *loose_apks_sha512(const string_list *paths, struct arena *arena)
{
    struct arena *scratch = arena_new();
    EVP_MD_CTX *context = hash_new();
    struct error error;
    bool ok = true;

    hash_start(context, HASH_SHA512);
    for (size_t i = 0; ok && i < paths->count; i++) {
        const char *path = paths->items[i];
        struct source *source =
            text_equal(path, "-") ? NULL : source_open_file(scratch, path, &error);

        ok = source && hash_add_source(context, source, NULL, &error);
    }

    const struct digest digest = hash_finish(context);

    EVP_MD_CTX_free(context);
    arena_free(scratch);
    return ok ? text_hex(arena, digest.data, digest.size) : NULL;
}
