#include "formats/apk/native_files.h"

#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"

#define FOLDER "lib/"
#define SHORTEST_PATH "lib/xx/libx.so"

/* isFilenameSafe in androidfw. */
static bool is_safe_name(const char *name)
{
    static const char safe[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./=_";

    return *name && !name[strspn(name, safe)];
}

static bool add_file(const struct zip *zip, const struct zip_entry *entry, struct arena *arena,
                     struct native_files *files, struct error *error)
{
    const char *abi = entry->name + strlen(FOLDER);
    const char *name = text_basename(entry->name);
    const size_t abi_length = name == abi ? 0 : (size_t)(name - abi) - 1;
    struct native_file file = {
        .is_library = text_starts_with(name, "lib") && text_ends_with(name, ".so"),
        .is_nested = name == abi || memchr(abi, '/', abi_length) != NULL,
        .compressed = entry->method != ZIP_STORED,
    };

    /* Android takes an entry with a broken local header for absent. */
    if (!zip_data_offset(zip, entry, &file.offset, error))
        return error->kind == ERROR_MALFORMED;
    if (files->list.count == LIMIT_NATIVE_LIBRARIES)
        return FAIL(error, ERROR_LIMIT, "it passes the limit of %d native libraries",
                    LIMIT_NATIVE_LIBRARIES);
    file.abi = arena_substring(arena, abi, abi_length);
    file.name = arena_string(arena, name);
    LIST_PUSH(arena, &files->list, file);
    return true;
}

bool native_files_read(const struct zip *zip, struct arena *arena, struct native_files *files,
                       struct error *error)
{
    for (size_t i = 0; i < zip->count; i++) {
        const struct zip_entry *entry = zip->by_name[i];
        const char *path = entry->name;

        /* Android tests the whole path of a .bc file but for its first character. */
        if (text_ends_with(path, ".bc") && is_safe_name(strchr(path, '/') ? path + 1 : path))
            files->has_bitcode = true;
        if (text_starts_with(path, FOLDER) && strlen(path) >= strlen(SHORTEST_PATH) &&
            is_safe_name(text_basename(path)) && !add_file(zip, entry, arena, files, error))
            return false;
    }
    return true;
}

bool native_file_is_mappable(const struct native_file *file, uint32_t page_size)
{
    return !file->compressed && file->offset % page_size == 0;
}
