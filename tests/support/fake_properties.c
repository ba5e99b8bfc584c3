#include "tests/support/fake_properties.h"

#include <stdlib.h>
#include <string.h>

struct property_files *fake_property_files(struct rom *rom, struct arena *arena)
{
    if (!rom->property_files) {
        struct property_files *files = ARENA_NEW(arena, struct property_files);

        files->by_path = map_new(arena);
        rom->property_files = files;
    }
    return (struct property_files *)rom->property_files;
}

struct property_file *fake_property_bytes(struct rom *rom, const char *path, struct bytes text,
                                          struct arena *arena)
{
    struct property_files *files = fake_property_files(rom, arena);
    struct property_file *file = map_get(files->by_path, path);
    struct error error;

    if (!file) {
        file = ARENA_NEW(arena, struct property_file);
        file->path = arena_string(arena, path);
        map_put(files->by_path, file->path, file);
        LIST_PUSH(arena, &files->files, file);
    }
    if (!propfile_parse(text, arena, &file->content, &error))
        abort();
    return file;
}

struct property_file *fake_property_file(struct rom *rom, const char *path, const char *text,
                                         struct arena *arena)
{
    return fake_property_bytes(rom, path, (struct bytes){(const uint8_t *)text, strlen(text)},
                               arena);
}
