#include "formats/rom/code_files.h"

#include "formats/base/limits.h"
#include "formats/rom/dangling_link.h"
#include "formats/rom/facts.h"
#include "formats/rom/small_files.h"

#define FRAGMENT "/etc/classpaths/bootclasspath.pb"

enum code_presence code_presence(const struct rom *rom, const char *path)
{
    struct tree *tree = rom->code.tree;
    const struct tree_file *file = NULL;
    struct error error;

    if (!tree || !tree_find(tree, path, true, &file, &error) || (file && file->entry.fault))
        return PRESENCE_UNKNOWN;
    if (file)
        return file->entry.type == ENTRY_DIRECTORY ? PRESENCE_DIRECTORY : PRESENCE_FILE;
    if (tree_find(tree, path, false, &file, &error) && file && file->entry.type == ENTRY_LINK &&
        dangling_link_may_resolve(tree, file))
        return PRESENCE_UNKNOWN;
    return PRESENCE_ABSENT;
}

string_list code_list_directory(const struct rom *rom, const char *path, struct arena *arena)
{
    tree_file_list children = {0};
    string_list names = {0};
    struct error error;

    if (rom->code.tree && rom_list_directory(rom->code.tree, path, &children, &error))
        for (size_t i = 0; i < children.count; i++)
            LIST_PUSH(arena, &names, children.items[i]->entry.name);
    return names;
}

/* The source is labelled with the path alone, so that messages are the same for any container. */
static struct source *open_file(const struct rom *rom, const char *path, uint64_t offset,
                                struct arena *arena, struct error *error)
{
    const struct tree_file *file = NULL;

    if (rom->code.tree && !tree_find(rom->code.tree, path, true, &file, error))
        return NULL;
    if (!file || file->entry.fault || file->entry.type != ENTRY_FILE) {
        error_set(error, ERROR_IO, "the input lacks %s", path);
        return NULL;
    }

    struct source *source = tree_open(rom->code.tree, file, arena, error);

    return source ? source_window(arena, source, offset,
                                  source->size - min_u64(offset, source->size), path)
                  : NULL;
}

void code_add_file(const struct rom *rom, const char *path, struct dex_files *files,
                   struct arena *arena)
{
    struct error error;
    struct source *source = open_file(rom, path, 0, arena, &error);

    if (source && text_ends_with(path, ".vdex")) {
        dex_files_add_vdex(files, source);
        return;
    }

    const struct zip *zip = source ? zip_open(source, ZIP_APK, arena, &error) : NULL;

    if (source && !zip)
        error_wrap(&error, "%s", path);
    if (zip)
        dex_files_add_zip(files, zip);
    else
        dex_files_fail(files, &error);
}

bool code_read_library(const struct rom *rom, const char *path, uint64_t offset,
                       struct arena *arena, struct elf_library *library, struct error *error)
{
    struct arena *scratch = arena_new();
    struct source *source = open_file(rom, path, offset, scratch, error);
    const bool ok = source && elf_read_library(source, arena, library, error);

    arena_free(scratch);
    return ok;
}

static bool load_small(const struct rom *rom, const char *path, struct arena *arena,
                       struct bytes *content, struct error *error)
{
    struct source *source = open_file(rom, path, 0, arena, error);

    return source && source_load_all(source, LIMIT_CODE_LIST, arena, content, error);
}

/* False if there is no such file. */
static bool read_class_path(struct rom *rom, const char *path, struct arena *arena)
{
    struct code_facts *code = &rom->code;
    struct bytes content;
    struct error error;

    if (code_presence(rom, path) == PRESENCE_ABSENT)
        return false;
    if (!load_small(rom, path, arena, &content, &error) ||
        !(text_ends_with(path, FRAGMENT)
              ? class_path_parse_fragment(content, arena, &code->boot_jars, &error)
              : class_path_parse_environment(content, arena, &code->boot_jars, &error)))
        code->boot_jars_problem = rom_fault_line(path, error.message, arena);
    return true;
}

/* Up to Android 11 the root has the whole list. Then derive_classpath joins it from fragments. */
static void read_boot_jars(struct rom *rom, struct arena *arena)
{
    read_class_path(rom, "/init.environ.rc", arena);
    if (rom->code.boot_jars.count)
        return;
    if (!read_class_path(rom, "/system" FRAGMENT, arena)) {
        rom->code.boot_jars_problem = "the input lacks the list of the boot class path";
        return;
    }

    const string_list apexes = code_list_directory(rom, "/apex", arena);

    for (size_t i = 0; i < apexes.count && i < LIMIT_APEXES; i++)
        read_class_path(rom, arena_format(arena, "/apex/%s" FRAGMENT, apexes.items[i]), arena);
}

static void add_public_libraries(struct rom *rom, const char *path, struct arena *arena)
{
    struct sysconfig list = {0};
    struct bytes content;
    struct error error;

    if (!load_small(rom, path, arena, &content, &error) ||
        !sysconfig_parse_public_libraries(content, arena, &list, &error))
        return;
    for (size_t i = 0; i < list.items.count; i++)
        LIST_PUSH(arena, &rom->code.public_libraries, list.items.items[i].name);
}

/* libnativeloader reads more of these files than SystemConfig does. */
static void read_public_libraries(struct rom *rom, struct arena *arena)
{
    static const char *const folders[] = {"/system/etc", "/system_ext/etc", "/product/etc",
                                          "/vendor/etc"};
    size_t files = 0;

    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        const string_list names = code_list_directory(rom, folders[i], arena);

        for (size_t k = 0; k < names.count; k++)
            if (text_starts_with(names.items[k], "public.libraries") &&
                text_ends_with(names.items[k], ".txt") && files++ < LIMIT_PUBLIC_LIBRARY_FILES)
                add_public_libraries(rom, arena_format(arena, "%s/%s", folders[i], names.items[k]),
                                     arena);
    }
    string_list_sort_unique(&rom->code.public_libraries);
}

void rom_read_code_facts(struct rom *rom, struct tree *tree, struct arena *arena)
{
    rom->code.tree = tree;
    read_boot_jars(rom, arena);
    read_public_libraries(rom, arena);
}
