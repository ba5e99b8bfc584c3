/* The dex and ELF readers, held against dexdump and readelf. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "formats/code/app_classes.h"
#include "formats/code/dex_code.h"
#include "formats/code/elf.h"

/* Keeps of each class its name, flags, ancestors and members, and of each instruction that uses a
 * string, field or method its address and the index. */
#define DEXDUMP_FILTER                                                                             \
    "LC_ALL=C sed -nE"                                                                             \
    " -e \"s/^  (Class descriptor|Superclass) +: '(.*)'/\\2/p\""                                   \
    " -e 's/^  Access flags +: (0x[0-9a-f]+).*/\\1/p'"                                             \
    " -e \"s/^    #[0-9]+ +: '(.*)'/\\1/p\""                                                       \
    " -e \"s/^      name +: '(.*)'/\\1/p\""                                                        \
    " -e '/[|][0-9a-f]+: invoke-polymorphic/d'"                                                    \
    " -e '/[|][0-9a-f]+: const-string/{:more' -e '/ string@[0-9a-f]+$/!{N;bmore' -e '}}'"          \
    " -e 's/^[^|]*[|]([0-9a-f]+): .* (string|field|method)@0*([0-9a-f]+)$/\\1 \\3/p'"

static struct arena *arena;
static char dex_path[] = "/tmp/romaudit-dex-XXXXXX";

static string_list output_of(const char *command)
{
    FILE *pipe = popen(command, "r"); /* NOLINT(cert-env33-c): the outside tool is the point */
    string_list lines = {0};
    char *line = NULL;
    size_t capacity = 0;

    assert_non_null(pipe);
    for (ssize_t length = 0; (length = getline(&line, &capacity, pipe)) > 0;)
        LIST_PUSH(arena, &lines, arena_substring(arena, line, (size_t)length - 1));
    free(line);
    assert_int_equal(pclose(pipe), 0);
    return lines;
}

static struct source *open_file(const char *path)
{
    struct error error;
    struct source *source = source_open_file(arena, path, &error);

    assert_non_null(source);
    return source;
}

static void describe_class(struct dex *dex, uint32_t index, string_list *lines)
{
    const struct class_info info = class_info_read(dex, index, arena);

    LIST_PUSH(arena, lines, info.name);
    LIST_PUSH(arena, lines, arena_format(arena, "0x%04" PRIx32, info.access));
    for (size_t i = 0; i < info.parent_count; i++)
        LIST_PUSH(arena, lines, info.parents[i]);
    for (struct dex_members members = dex_members(dex, dex_class_at(dex, index));
         dex_next_member(dex, &members);) {
        LIST_PUSH(arena, lines, dex_string(dex, dex_id_at(dex, members.table, members.index).name));
        for (struct dex_code code = dex_code(dex, members.code); dex_next_use(dex, &code);)
            LIST_PUSH(arena, lines,
                      arena_format(arena, "%04" PRIx64 " %" PRIx32, code.address, code.index));
    }
}

static void compare_with_dexdump(const char *path)
{
    const string_list expected =
        output_of(arena_format(arena, "dexdump -j -d '%s' | %s", path, DEXDUMP_FILTER));
    uint64_t memory = 0;
    struct error error;
    struct dex *dex = dex_open(open_file(path), 0, &memory, arena, &error);
    string_list lines = {0};

    assert_non_null(dex);
    for (uint32_t i = 0; i < dex_count(dex, DEX_CLASSES); i++)
        describe_class(dex, i, &lines);
    assert_true(dex_is_sound(dex, &error));
    for (size_t i = 0; i < lines.count && i < expected.count; i++)
        assert_string_equal(lines.items[i], expected.items[i]);
    assert_int_equal(lines.count, expected.count);
    assert_true(lines.count > 0);
}

/* The files that a variable lists, with colons between them. */
static string_list further_files(const char *variable)
{
    const char *list = getenv(variable);

    return list ? text_split(arena, list, ':') : (string_list){0};
}

static void test_dex_agrees_with_dexdump(void **state)
{
    const string_list more = further_files("DEX_FILES");

    (void)state;
    compare_with_dexdump(dex_path);
    for (size_t i = 0; i < more.count; i++)
        compare_with_dexdump(more.items[i]);
}

static void test_every_truncation_of_a_dex_is_refused(void **state)
{
    struct bytes bytes;
    struct error error;

    (void)state;
    assert_true(source_load_all(open_file(dex_path), UINT16_MAX, arena, &bytes, &error));
    for (size_t size = 0; size < bytes.size; size++)
        assert_null(dex_open_bytes((struct bytes){bytes.data, size}, 0, "a.dex", arena, &error));
    assert_string_equal(error.message, "a.dex: the dex file is cut short");
}

static void test_handlers_and_try_ranges(void **state)
{
    uint64_t memory = 0;
    struct error error;
    struct dex *dex = dex_open(open_file(dex_path), 0, &memory, arena, &error);
    string_list found = {0};

    (void)state;
    for (struct dex_members members = dex_members(dex, dex_class_at(dex, 0));
         dex_next_member(dex, &members);) {
        struct dex_code code = dex_code(dex, members.code);

        if (dex_code_catches_errors(dex, &code))
            LIST_PUSH(arena, &found,
                      dex_string(dex, dex_id_at(dex, DEX_METHODS, members.index).name));
        while (dex_next_use(dex, &code))
            if (code.table == DEX_STRINGS && dex_code_is_in_try(dex, &code))
                LIST_PUSH(arena, &found, dex_string(dex, code.index));
    }
    assert_string_equal(text_join(arena, &found, " "), "<clinit> optional");
}

static void compare_with_readelf(const char *path)
{
    const string_list needed = output_of(arena_format(
        arena, "readelf -dW '%s' | sed -n 's/.*(NEEDED).*\\[\\(.*\\)\\]/\\1/p'", path));
    const string_list alignments = output_of(
        arena_format(arena, "readelf -lW '%s' | sed -n 's/^ *LOAD .* //p' | sort -g", path));
    const string_list class =
        output_of(arena_format(arena, "readelf -h '%s' | sed -n 's/^ *Class: *//p'", path));
    struct elf_library library;
    struct error error;

    assert_true(elf_read_library(open_file(path), arena, &library, &error));
    assert_string_equal(text_join(arena, &library.needed, " "), text_join(arena, &needed, " "));
    assert_string_equal(arena_format(arena, "%#" PRIx64, library.alignment), alignments.items[0]);
    assert_string_equal(library.is_64_bit ? "ELF64" : "ELF32", class.items[0]);
}

static void test_elf_agrees_with_readelf(void **state)
{
    const string_list more = further_files("ELF_FILES");

    (void)state;
    compare_with_readelf(arena_format(arena, "/proc/%d/exe", (int)getpid()));
    for (size_t i = 0; i < more.count; i++)
        compare_with_readelf(more.items[i]);
}

static int set_up(void **state)
{
    (void)state;
    arena = arena_new();
    close(mkstemp(dex_path));
    output_of(arena_format(arena, "smali assemble --api 26 -o %s tests/data/code", dex_path));
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    arena_free(arena);
    return unlink(dex_path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_dex_agrees_with_dexdump),
        cmocka_unit_test(test_every_truncation_of_a_dex_is_refused),
        cmocka_unit_test(test_handlers_and_try_ranges),
        cmocka_unit_test(test_elf_agrees_with_readelf),
    };

    return cmocka_run_group_tests(tests, set_up, tear_down);
}
