#include "analyzers/android/start/code_places.h"

static const char *const instruction_sets[] = {"arm64", "arm", "x86_64", "x86", "riscv64"};

struct parts {
    const char *directory;
    const char *stem;
};

static struct parts split(const char *path, struct arena *arena)
{
    const char *name = text_basename(path);
    const char *dot = strrchr(name, '.');

    return (struct parts){arena_substring(arena, path, (size_t)(name - path)),
                          arena_substring(arena, name, dot ? (size_t)(dot - name) : strlen(name))};
}

/* FOLDER/ISA/NAME for the one instruction set, or for the first of all that has it. */
static const char *find_in(const struct rom *rom, const char *folder, const char *instruction_set,
                           const char *name, struct arena *arena)
{
    for (size_t i = 0; i < COUNT_OF(instruction_sets); i++) {
        const char *path = arena_format(arena, "%s%s/%s", folder, instruction_sets[i], name);

        if ((!instruction_set || text_equal(instruction_set, instruction_sets[i])) &&
            code_presence(rom, path) != PRESENCE_ABSENT)
            return path;
    }
    return NULL;
}

const char *code_places_vdex(const struct rom *rom, const char *path, const char *instruction_set,
                             struct arena *arena)
{
    const struct parts parts = split(path, arena);

    return find_in(rom, arena_format(arena, "%soat/", parts.directory), instruction_set,
                   arena_format(arena, "%s.vdex", parts.stem), arena);
}

const char *code_places_boot_vdex(const struct rom *rom, const char *path, bool is_first,
                                  struct arena *arena)
{
    const struct parts parts = split(path, arena);
    const char *name = is_first ? "boot.vdex" : arena_format(arena, "boot-%s.vdex", parts.stem);
    const char *shared = arena_format(arena, "%s%s", parts.directory, name);

    return code_presence(rom, shared) != PRESENCE_ABSENT
               ? shared
               : find_in(rom, parts.directory, NULL, name, arena);
}

bool code_places_has_oat(const struct rom *rom, const char *path, struct arena *arena)
{
    const struct parts parts = split(path, arena);
    const char *prefix = arena_format(arena, "%s.", parts.stem);

    for (size_t i = 0; i < COUNT_OF(instruction_sets); i++) {
        const string_list names = code_list_directory(
            rom, arena_format(arena, "%soat/%s", parts.directory, instruction_sets[i]), arena);

        for (size_t k = 0; k < names.count; k++)
            if (text_starts_with(names.items[k], prefix))
                return true;
    }
    return false;
}
