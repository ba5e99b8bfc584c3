#include "formats/rom/compat_files.h"

#include "formats/base/limits.h"
#include "formats/rom/facts.h"
#include "formats/rom/small_files.h"

#define SERVICES_JAR "/system/framework/services.jar"

/* CompatConfig.create. It also reads those of the APEXes, which define only their own changes. */
static const char *const directories[] = {"/system/etc/compatconfig",
                                          "/system/system_ext/etc/compatconfig"};

struct compat_reader {
    struct rom *rom;
    struct tree *tree;
    struct arena *arena;
    uint64_t bytes;
    bool has_failed;
};

static bool read_file(struct compat_reader *reader, const struct tree_file *file,
                      struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes text = {0};
    const bool ok =
        rom_load_file(reader->tree, file, LIMIT_CONFIG_FILE, scratch, &text, error) &&
        compat_config_parse(text, reader->arena, &reader->rom->compat_files.changes, error);

    arena_free(scratch);
    reader->bytes += text.size;
    return ok;
}

static void note_failure(struct compat_reader *reader, const char *path, const struct error *error)
{
    reader->has_failed = true;
    if (error->kind != ERROR_MALFORMED)
        LIST_PUSH(reader->arena, &reader->rom->faults,
                  rom_fault_line(path, error->message, reader->arena));
}

static void read_directory(struct compat_reader *reader, const char *path)
{
    tree_file_list files = {0};
    struct error error;

    if (!rom_list_directory(reader->tree, path, &files, &error))
        note_failure(reader, path, &error);
    for (size_t i = 0; i < files.count; i++) {
        const struct tree_file *file = files.items[i];

        if (i == LIMIT_CONFIG_FILES || reader->bytes > LIMIT_CONFIG_TOTAL) {
            error_set(&error, ERROR_LIMIT, "it passes the limit of %d files or %d MiB",
                      LIMIT_CONFIG_FILES, (int)(LIMIT_CONFIG_TOTAL / MIB));
            note_failure(reader, path, &error);
            return;
        }
        if (file->entry.type != ENTRY_FILE)
            reader->has_failed = true;
        else if (!read_file(reader, file, &error))
            note_failure(reader, file->path, &error);
    }
}

void rom_read_compat_files(struct rom *rom, struct tree *tree, struct arena *arena)
{
    struct compat_reader reader = {.rom = rom, .tree = tree, .arena = arena};
    const struct tree_file *services = NULL;
    struct error error;

    for (size_t i = 0; i < COUNT_OF(directories); i++)
        read_directory(&reader, directories[i]);
    if (!tree_find(tree, SERVICES_JAR, true, &services, &error))
        services = NULL;
    rom->compat_files.is_complete =
        !reader.has_failed && (services || rom->compat_files.changes.count > 0);
}
