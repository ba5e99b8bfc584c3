#include "formats/rom/loose_apks.h"

#include <sys/stat.h>

#include "formats/base/hash.h"
#include "formats/rom/loose.h"
#include "formats/rom/shared_resources.h"

/* A regular file is opened when its turn comes; a pipe can be read only once, and stays open. */
static void add_file(apk_file_list *files, struct apk *apk, struct arena *arena)
{
    struct apk_file file = {.apk = apk};
    struct stat status;
    struct error error = {0};

    if (!text_equal(apk->path, "-") && stat(apk->path, &status) == 0 && S_ISREG(status.st_mode)) {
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
