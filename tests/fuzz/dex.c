/* The input is an APK or jar, a vdex, or a bare dex file. */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "formats/code/app_classes.h"
#include "formats/code/dex_code.h"

enum {
    MOST_WANTED = 4,
};

/* The header of an Android 8.1 vdex with one dex file. */
static const uint8_t vdex_header[28] = {'v', 'd', 'e', 'x', '0', '1', '0', 0, 1, 0, 0, 0, 1};

static struct dex_files *open_input(struct bytes input, struct arena *arena)
{
    struct dex_files *files = dex_files_new(arena);
    struct error error;

    if (bytes_start_with(input, "PK")) {
        const struct zip *zip =
            zip_open(source_from_memory(arena, input, "input"), ZIP_APK, arena, &error);

        if (zip)
            dex_files_add_zip(files, zip);
        return files;
    }
    if (!bytes_start_with(input, "vdex")) {
        uint8_t *wrapped = ARENA_ARRAY(arena, uint8_t, sizeof vdex_header + input.size);

        memcpy(wrapped, vdex_header, sizeof vdex_header);
        memcpy(wrapped + sizeof vdex_header, cursor_of(input).data, input.size);
        input = (struct bytes){wrapped, sizeof vdex_header + input.size};
    }
    dex_files_add_vdex(files, source_from_memory(arena, input, "input"));
    return files;
}

static void walk_code(struct dex *dex)
{
    for (uint32_t i = 0; i < dex_count(dex, DEX_CLASSES); i++) {
        for (struct dex_members members = dex_members(dex, dex_class_at(dex, i));
             dex_next_member(dex, &members);) {
            struct dex_code code = dex_code(dex, members.code);

            while (dex_next_use(dex, &code))
                dex_code_is_in_try(dex, &code);
            dex_code_catches_errors(dex, &code);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct bytes input = {data, size};
    struct arena *arena = arena_new();
    struct dex_files *files = open_input(input, arena);
    struct class_table table = {0};
    string_list wanted = {0};
    string_list loads = {0};
    struct error error;

    class_table_read(files, arena, &table, &error);
    class_table_index(&table, arena);
    for (size_t i = 0; i < table.classes.count; i++) {
        table.classes.items[i]->needs_members = true;
        if (!class_table_find(&table, table.classes.items[i]->name))
            abort();
        if (i < MOST_WANTED)
            LIST_PUSH(arena, &wanted, table.classes.items[i]->name);
    }
    class_table_read_members(&table, files, arena, &error);
    files = open_input(input, arena);
    app_classes_read(files, &wanted, true, arena);
    dex_files_library_loads(files, arena, &loads);
    if (dex_files_at(files, 0))
        walk_code(dex_files_at(files, 0));
    arena_free(arena);
    return 0;
}
