#include "formats/rom/code_files.h"

#include <pthread.h>

#include "formats/base/limits.h"
#include "formats/rom/dangling_link.h"
#include "formats/rom/facts.h"
#include "formats/rom/small_files.h"

#define FRAGMENT "/etc/classpaths/bootclasspath.pb"

enum {
    LONGEST_LINK_TEXT = 255,
    MOST_FAULTS = 1024,
};

struct fault_log {
    pthread_mutex_t lock;
    struct arena *arena;
    string_list lines;
};

static void log_fault(const struct rom *rom, const char *path, const struct error *error)
{
    struct fault_log *log = rom->code.faults;

    pthread_mutex_lock(&log->lock);
    if (log->lines.count < MOST_FAULTS) {
        const char *line = rom_fault_line(path, error->message, log->arena);

        if (!string_list_has(&log->lines, line))
            LIST_PUSH(log->arena, &log->lines, line);
    }
    pthread_mutex_unlock(&log->lock);
}

string_list code_faults(const struct rom *rom)
{
    struct fault_log *log = rom->code.faults;
    string_list lines = {0};

    if (!log)
        return lines;
    pthread_mutex_lock(&log->lock);
    for (size_t i = 0; i < log->lines.count; i++)
        LIST_PUSH(log->arena, &lines, log->lines.items[i]);
    pthread_mutex_unlock(&log->lock);
    string_list_sort_unique(&lines);
    return lines;
}

bool code_has_faults(const struct rom *rom)
{
    struct fault_log *log = rom->code.faults;

    if (!log)
        return false;
    pthread_mutex_lock(&log->lock);

    const bool has_faults = log->lines.count > 0;

    pthread_mutex_unlock(&log->lock);
    return has_faults;
}

/* Follows links. `*file` is NULL if nothing is there. */
static bool find(const struct rom *rom, const char *path, const struct tree_file **file,
                 struct error *error)
{
    if (!rom->code.tree)
        return FAIL(error, ERROR_UNSUPPORTED, "the input lacks %s", path);
    if (tree_find(rom->code.tree, path, true, file, error)) {
        if (!*file || !(*file)->entry.fault)
            return true;
        error_set(error, ERROR_IO, "%s", (*file)->entry.fault);
    }
    log_fault(rom, path, error);
    return false;
}

enum code_presence code_presence(const struct rom *rom, const char *path)
{
    struct tree *tree = rom->code.tree;
    const struct tree_file *file = NULL;
    struct error error;

    if (!find(rom, path, &file, &error))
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

    if (rom->code.tree && !rom_list_directory(rom->code.tree, path, &children, &error)) {
        log_fault(rom, path, &error);
        return names;
    }
    for (size_t i = 0; i < children.count; i++)
        LIST_PUSH(arena, &names, children.items[i]->entry.name);
    return names;
}

/* A file whose failed reads are logged, whichever reader meets them. */
struct watched_file {
    struct source source;
    struct source *content;
    const struct rom *rom;
};

static bool read_watched(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                         struct error *error)
{
    const struct watched_file *file = (const struct watched_file *)source;

    if (source_read(file->content, offset, buffer, length, error))
        return true;
    log_fault(file->rom, source->label, error);
    return false;
}

/* The source is labelled with the path alone, so that messages are the same for any container. */
static struct source *open_file(const struct rom *rom, const char *path, uint64_t offset,
                                struct arena *arena, struct error *error)
{
    const struct tree_file *file = NULL;

    if (!find(rom, path, &file, error))
        return NULL;
    if (!file || file->entry.type != ENTRY_FILE) {
        error_set(error, ERROR_UNSUPPORTED, "the input lacks %s", path);
        return NULL;
    }

    struct source *content = tree_open(rom->code.tree, file, arena, error);

    if (!content) {
        log_fault(rom, path, error);
        return NULL;
    }

    struct watched_file *watched = ARENA_NEW(arena, struct watched_file);

    *watched = (struct watched_file){{read_watched, content->size, path}, content, rom};
    return source_window(arena, &watched->source, offset,
                         content->size - min_u64(offset, content->size), path);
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

bool code_is_link_as_text(const struct rom *rom, const char *path)
{
    struct arena *scratch = arena_new();
    struct bytes text;
    struct error error;
    struct source *source = open_file(rom, path, 0, scratch, &error);
    const bool is_link = source &&
                         source_load_all(source, LONGEST_LINK_TEXT, scratch, &text, &error) &&
                         text_ends_with((const char *)text.data, ".so");

    arena_free(scratch);
    return is_link;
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

    if (code_presence(rom, path) == PRESENCE_ABSENT)
        return;
    if (!load_small(rom, path, arena, &content, &error) ||
        !sysconfig_parse_public_libraries(content, arena, &list, &error)) {
        rom->code.public_libraries_problem = rom_fault_line(path, error.message, arena);
        return;
    }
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
    if (files > LIMIT_PUBLIC_LIBRARY_FILES)
        rom->code.public_libraries_problem = "the lists of public libraries pass a limit";
    string_list_sort_unique(&rom->code.public_libraries);
}

void rom_read_code_facts(struct rom *rom, struct tree *tree, struct arena *arena)
{
    struct fault_log *log = ARENA_NEW(arena, struct fault_log);

    *log = (struct fault_log){.lock = PTHREAD_MUTEX_INITIALIZER, .arena = arena_child(arena)};
    rom->code.tree = tree;
    rom->code.faults = log;
    /* Every build links ls to toybox. */
    rom->code.has_lost_links = code_presence(rom, "/system/bin/toybox") == PRESENCE_FILE &&
                               code_presence(rom, "/system/bin/ls") == PRESENCE_ABSENT;
    read_boot_jars(rom, arena);
    read_public_libraries(rom, arena);
}
