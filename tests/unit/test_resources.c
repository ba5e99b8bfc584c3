/* Resource tables, and what apk_read takes from an APK. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

#include "formats/apk/resource_lookup.h"
#include "formats/base/limits.h"
#include "tests/support/fake_chunks.h"

#define NUMBER(n) .value = {VALUE_DECIMAL, n, NULL}
#define TEXT(text) .value = {VALUE_STRING, 0, text}
#define REFERENCE(id) .value = {VALUE_REFERENCE, id, NULL}
#define DYNAMIC(id) .value = {VALUE_DYNAMIC_REFERENCE, id, NULL}
#define PERSISTENT(value)                                                                          \
    "<manifest package='a.b'><application android:persistent='" value "'/></manifest>"

/* Offsets in a ResTable_config. */
enum {
    MCC = 4,
    LANGUAGE = 8,
    ORIENTATION = 12,
    DENSITY = 14,
    WIDTH = 20,
    UI_MODE = 29,
    SW = 30
};

static const struct fake_entry ENTRIES[] = {
    {0x7f010000, "bool/zero", NUMBER(10)},
    {0x7f010002, "bool/two", NUMBER(12)},
    {0x7f010003, "bool/three", NUMBER(13)},
    {0x7f010006, "bool/six", REFERENCE(0x7f010000)},
    {0x7f010008, "bool/watch", NUMBER(18), 0, UI_MODE},
    {0x7f020001, "string/text", TEXT("hello")},
    {0x7f030000, "array/map", .is_map = true},
};

static struct arena *arena;
static struct error error;

static struct resource_table *open_table(const struct fake *fake)
{
    return resource_table_open(source_from_memory(arena, fake_bytes(fake), "test"), arena, &error);
}

static struct resource look_up(const struct fake *fake, uint32_t id)
{
    struct resource_table *table = open_table(fake);
    struct resource resource;

    assert_non_null(table);
    assert_true(resource_lookup(table, id, arena, &resource, &error));
    return resource;
}

static struct resource_choice choice(const struct fake *fake, uint32_t id, int api)
{
    return look_up(fake, id).by_api[api_index(api)];
}

static uint32_t id_of(struct resource_table *table, const char *name)
{
    uint32_t id = 1;

    assert_true(resource_find_name(table, name, &id, &error));
    return id;
}

static struct apk read_apk(struct bytes bytes)
{
    struct apk apk = {.path = "test.apk"};

    apk_read(source_from_memory(arena, bytes, apk.path), NULL, arena, &apk);
    return apk;
}

static struct apk read_files(const struct fake_file *files, size_t count)
{
    const struct fake zip = fake_zip(arena, files, count);

    return read_apk(fake_bytes(&zip));
}

static struct fake_file manifest_file(const char *xml)
{
    const struct fake manifest = fake_manifest(arena, xml);

    return (struct fake_file){.name = "AndroidManifest.xml", .content = fake_bytes(&manifest)};
}

static struct fake_file text_file(const char *name, const char *text)
{
    return (struct fake_file){.name = name, .content = {(const uint8_t *)text, strlen(text)}};
}

static void test_every_dialect(void **state)
{
    static const unsigned dialects[] = {
        FAKE_DENSE,
        FAKE_SPARSE,
        FAKE_OFFSET16,
        FAKE_COMPACT,
        FAKE_COMPACT | FAKE_OFFSET16,
        FAKE_COMPACT | FAKE_SPARSE,
    };
    static const uint32_t absent[] = {0x7f010001, 0x7f010004, 0x7f010007, 0x7f010009,
                                      0x7f020000, 0x7f040000, 0x7f000000, 0x7e010000};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(dialects); i++) {
        const struct fake fake = fake_table(arena, dialects[i], ENTRIES, COUNT_OF(ENTRIES));
        struct resource_table *table = open_table(&fake);

        for (size_t k = 0; k < COUNT_OF(ENTRIES); k++) {
            const struct fake_entry *entry = &ENTRIES[k];
            const struct resource resource = look_up(&fake, entry->id);

            assert_string_equal(resource.name, entry->name);
            assert_int_equal(id_of(table, entry->name), entry->id);
            assert_int_equal(resource.varies, entry->qualifier != 0);
            assert_int_equal(resource.by_api[0].found, !entry->is_map && !entry->qualifier);
            if (resource.by_api[0].found) {
                assert_int_equal(resource.by_api[0].value.type, entry->value.type);
                assert_int_equal(resource.by_api[0].value.data, entry->value.data);
            }
        }
        for (size_t k = 0; k < COUNT_OF(absent); k++)
            assert_int_equal(look_up(&fake, absent[k]).id, 0);
        assert_string_equal(choice(&fake, 0x7f020001, API_LAST).value.string, "hello");
        assert_int_equal(id_of(table, "string/zero"), 0);
        assert_int_equal(id_of(table, "integer/zero"), 0);
    }
}

static void test_highest_version_that_suits_wins(void **state)
{
    const struct fake_entry entries[] = {
        {0x7f010000, "integer/n", NUMBER(33), 33},
        {0x7f010000, "integer/n", NUMBER(28), 28},
        {0x7f010000, "integer/n", NUMBER(99), 99},
        {0x7f010000, "integer/n", NUMBER(0), 28},
    };
    const struct fake fake = fake_table(arena, FAKE_DENSE, entries, COUNT_OF(entries));

    (void)state;
    assert_false(choice(&fake, 0x7f010000, 27).found);
    assert_int_equal(choice(&fake, 0x7f010000, 28).value.data, 28);
    assert_int_equal(choice(&fake, 0x7f010000, 32).value.data, 28);
    assert_int_equal(choice(&fake, 0x7f010000, 33).value.data, 33);
    assert_int_equal(choice(&fake, 0x7f010000, 36).value.data, 33);
}

static void test_qualifiers(void **state)
{
    static const struct {
        uint8_t qualifier;
        bool may_match;
    } cases[] = {{MCC, false},     {ORIENTATION, false}, {UI_MODE, false}, {SW, false},
                 {LANGUAGE, true}, {DENSITY, true},      {WIDTH, true}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const uint8_t qualifier = cases[i].qualifier;
        const struct fake_entry entries[] = {
            {0x7f010000, "bool/differs", NUMBER(2), 30, qualifier},
            {0x7f010001, "bool/agrees", NUMBER(1), 30, qualifier},
            {0x7f010002, "bool/alone", NUMBER(1), 30, qualifier},
            {0x7f010000, "bool/differs", NUMBER(1)},
            {0x7f010001, "bool/agrees", NUMBER(1)},
        };
        const struct fake fake = fake_table(arena, FAKE_DENSE, entries, COUNT_OF(entries));

        assert_int_equal(choice(&fake, 0x7f010000, 30).value.data, 1);
        assert_int_equal(choice(&fake, 0x7f010000, 30).uncertain, cases[i].may_match);
        assert_false(choice(&fake, 0x7f010000, 29).uncertain);
        assert_false(choice(&fake, 0x7f010001, 30).uncertain);
        assert_int_equal(choice(&fake, 0x7f010002, 30).found, cases[i].may_match);
        assert_int_equal(choice(&fake, 0x7f010002, 30).uncertain,
                         cases[i].may_match && qualifier != DENSITY);
    }
}

static void test_a_short_configuration_ends_in_zeros(void **state)
{
    const struct fake_entry entry = {0x7f010000, "bool/b", NUMBER(1), 0, SW};
    struct fake fake = fake_table(arena, FAKE_DENSE, &entry, 1);

    (void)state;
    fake_patch(&fake, fake_find_chunk(&fake, 0x0201, 84) + 20, 4, 28);
    assert_true(choice(&fake, 0x7f010000, 30).found);
}

static void test_flagged_entries_are_uncertain(void **state)
{
    const struct fake fake = fake_table(arena, FAKE_FLAGGED, ENTRIES, COUNT_OF(ENTRIES));

    (void)state;
    assert_int_equal(choice(&fake, 0x7f010002, 36).value.data, 12);
    assert_true(choice(&fake, 0x7f010002, 36).uncertain);
}

static void test_type_id_offset(void **state)
{
    struct fake fake = fake_table(arena, FAKE_DENSE, ENTRIES, COUNT_OF(ENTRIES));

    (void)state;
    fake_patch(&fake, fake_find_chunk(&fake, 0x0200, 288) + 284, 4, 4);
    assert_string_equal(look_up(&fake, 0x7f050002).name, "bool/two");
    assert_int_equal(look_up(&fake, 0x7f010002).id, 0);
}

static void test_references_are_normalized(void **state)
{
    const struct fake_entry app[] = {
        {0x7f010000, "bool/own", DYNAMIC(0x00010001)},
        {0x7f010001, "bool/framework", DYNAMIC(0x01110000)},
        {0x7f010002, "bool/library", DYNAMIC(0x02010000)},
        {0x7f010003, "bool/null", DYNAMIC(0)},
    };
    const struct fake_entry library = {0x00010000, "bool/own", DYNAMIC(0x00010001)};
    const struct fake fake = fake_table(arena, FAKE_DENSE, app, COUNT_OF(app));
    const struct fake shared = fake_table(arena, FAKE_DENSE, &library, 1);

    (void)state;
    assert_int_equal(choice(&fake, 0x7f010000, 30).value.data, 0x7f010001);
    assert_int_equal(choice(&fake, 0x7f010000, 30).value.type, VALUE_REFERENCE);
    assert_int_equal(choice(&fake, 0x7f010001, 30).value.type, VALUE_REFERENCE);
    assert_int_equal(choice(&fake, 0x7f010002, 30).value.type, VALUE_DYNAMIC_REFERENCE);
    assert_int_equal(choice(&fake, 0x7f010003, 30).value.data, 0);
    assert_int_equal(choice(&shared, 0x00010000, 30).value.data, 0x00010001);
    assert_int_equal(choice(&shared, 0x00010000, 30).value.type, VALUE_REFERENCE);
}

static void test_malformed_tables(void **state)
{
    static const struct {
        uint16_t chunk;
        uint16_t header_size;
        uint16_t offset;
        uint16_t value;
        const char *words;
    } cases[] = {
        {0x0002, 12, 4, 0x7000, "past the end"}, {0x0002, 12, 8, 0, "more packages"},
        {0x0001, 28, 8, 0x7000, "string pool"},  {0x0200, 288, 2, 280, "too small"},
        {0x0202, 16, 8, 0, "no valid id"},       {0x0202, 16, 12, 1000, "too many"},
        {0x0201, 84, 8, 9, "no type spec"},      {0x0201, 84, 14, 1, "too many"},
        {0x0201, 84, 16, 8, "misplaces"},        {0x0201, 84, 16, 90, "misplaces"},
        {0x0201, 84, 16, 0x7000, "misplaces"},   {0x0201, 84, 4, 0, "larger than"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct fake fake = fake_table(arena, FAKE_DENSE, ENTRIES, COUNT_OF(ENTRIES));

        fake_patch(&fake,
                   fake_find_chunk(&fake, cases[i].chunk, cases[i].header_size) + cases[i].offset,
                   2, cases[i].value);
        assert_null(open_table(&fake));
        assert_int_equal(error.kind, ERROR_MALFORMED);
        if (!strstr(error.message, cases[i].words))
            fail_msg("\"%s\" lacks \"%s\"", error.message, cases[i].words);
    }
}

static void test_a_malformed_entry_is_missing(void **state)
{
    /* The index is at 84, and the first entry at 112. */
    static const uint16_t patches[][2] = {{84, 2}, {84, 0x7000}, {112, 4}, {112, 0x7000}, {120, 4}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(patches); i++) {
        struct fake fake = fake_table(arena, FAKE_DENSE, ENTRIES, COUNT_OF(ENTRIES));

        fake_patch(&fake, fake_find_chunk(&fake, 0x0201, 84) + patches[i][0], 2, patches[i][1]);
        fake_put(&fake, 12, UINT64_MAX); /* Android forgives bytes after the table */
        assert_int_equal(look_up(&fake, 0x7f010000).id, 0);
        assert_true(choice(&fake, 0x7f010002, 30).found);
    }
}

/* A table after a huge chunk of an unknown type. */
struct huge_source {
    struct source source;
    struct bytes table;
    uint64_t bytes_read;
    bool fails;
};

static bool read_huge(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                      struct error *problem)
{
    static const uint8_t header[] = {0x99, 0x09, 8, 0, 0, 0, 0, 0x80};
    struct huge_source *huge = (struct huge_source *)source;

    if (huge->fails)
        return FAIL(problem, ERROR_IO, "bad sector");
    huge->bytes_read += length;
    memcpy(buffer, offset ? huge->table.data + (offset - 2 * GIB) : header, length);
    return true;
}

static void test_a_table_is_read_piecemeal(void **state)
{
    const struct fake fake = fake_table(arena, FAKE_DENSE, ENTRIES, COUNT_OF(ENTRIES));
    struct huge_source huge = {
        {read_huge, 2 * GIB + fake.bytes.count, "huge"}, fake_bytes(&fake), 0, false};
    struct resource_table *table = resource_table_open(&huge.source, arena, &error);
    struct resource resource;

    (void)state;
    assert_true(resource_lookup(table, 0x7f020001, arena, &resource, &error));
    assert_string_equal(resource.by_api[0].value.string, "hello");
    assert_in_range(huge.bytes_read, 1, 2 * KIB);
    huge.fails = true;
    assert_false(resource_lookup(table, 0x7f020001, arena, &resource, &error));
    assert_int_equal(error.kind, ERROR_IO);
    table->lookups = LIMIT_TABLE_LOOKUPS;
    assert_false(resource_lookup(table, 0x7f020001, arena, &resource, &error));
    assert_int_equal(error.kind, ERROR_LIMIT);
}

static void test_apk_holds_what_its_manifest_reaches(void **state)
{
    const struct fake_entry loop[] = {{0x7f010000, "bool/a", REFERENCE(0x7f010001)},
                                      {0x7f010001, "bool/b", REFERENCE(0x7f010000)}};
    const struct apk apk =
        read_apk(fake_apk(arena, PERSISTENT("@0x00010006"), ENTRIES, COUNT_OF(ENTRIES)));

    (void)state;
    assert_int_equal(apk.state, APK_READ);
    assert_int_equal(apk.manifest->first_child->attributes->value.data, 0x7f010006);
    assert_int_equal(apk.resources.count, 2);
    assert_string_equal(apk_resource(&apk, 0x7f010000)->name, "bool/zero");
    assert_int_equal(read_apk(fake_apk(arena, PERSISTENT("@0x7f010000"), loop, 2)).resources.count,
                     2);
    assert_int_equal(read_apk(fake_apk(arena, PERSISTENT("@0x7f010000"), NULL, 0)).state, APK_READ);
}

static void test_apk_table_is_opened_only_for_a_reference(void **state)
{
    struct fake_file files[] = {manifest_file(PERSISTENT("@0x01110000")),
                                text_file("resources.arsc", "no table at all")};

    (void)state;
    assert_int_equal(read_files(files, 2).state, APK_READ);
    files[0] = manifest_file(PERSISTENT("@0x7f010000"));

    const struct apk apk = read_files(files, 2);

    assert_int_equal(apk.state, APK_BROKEN);
    assert_true(text_starts_with(apk.problem, "resources.arsc: "));
    assert_null(apk.manifest);
}

static void test_apk_table_storage(void **state)
{
    const struct fake table = fake_table(arena, FAKE_DENSE, ENTRIES, COUNT_OF(ENTRIES));
    struct fake_file files[] = {manifest_file(PERSISTENT("@0x7f010000")),
                                {.name = "resources.arsc", .content = fake_bytes(&table)}};

    (void)state;
    assert_int_equal(read_files(files, 1).table, TABLE_ABSENT);
    assert_int_equal(read_files(files, 2).table, TABLE_ALIGNED);
    files[1].is_unaligned = true;
    assert_int_equal(read_files(files, 2).table, TABLE_UNALIGNED);
    files[1].is_deflated = true;
    assert_int_equal(read_files(files, 2).table, TABLE_COMPRESSED);
    assert_int_equal(read_files(files, 2).resources.count, 1);
}

static void test_large_compressed_tables_take_turns(void **state)
{
    struct fake table = fake_table(arena, FAKE_DENSE, ENTRIES, COUNT_OF(ENTRIES));

    (void)state;
    fake_put(&table, 4, 0x00080999);
    fake_put(&table, 2 * MIB - 4, 2 * MIB);

    const struct fake_file files[] = {manifest_file(PERSISTENT("@0x7f010000")),
                                      {"resources.arsc", fake_bytes(&table), true, false}};
    const struct fake zip = fake_zip(arena, files, COUNT_OF(files));

    for (int turn = 0; turn < 2; turn++)
        assert_int_equal(read_apk(fake_bytes(&zip)).resources.count, 1);
}

static void test_apk_directory(void **state)
{
    struct fake_file files[] = {
        text_file("lib/x86/liba.so", "elf"),      manifest_file(PERSISTENT("true")),
        text_file("lib/x86/deep/libb.so", "elf"), text_file("lib/libc.so", "elf"),
        text_file("classes.dex", "dex"),          text_file("META-INF/CERT.SF", "signature"),
    };
    const struct apk apk = read_files(files, COUNT_OF(files));

    (void)state;
    assert_true(apk.has_dex);
    assert_false(read_files(files, 4).has_dex);
    assert_int_equal(apk.native.list.count, 2);
    assert_true(apk.native.list.items[0].is_nested);
    assert_string_equal(apk.native.list.items[1].abi, "x86");
    assert_string_equal(apk.native.list.items[1].name, "liba.so");
    assert_int_equal(apk.native.list.items[1].offset, 48);
    files[0].is_deflated = true;
    assert_true(read_files(files, 2).native.list.items->compressed);
    assert_string_equal(read_files(files, 5).content_id, apk.content_id);
    files[4] = text_file("classes.dex", "DEX");
    assert_string_not_equal(read_files(files, 5).content_id, apk.content_id);
    assert_string_equal(read_files(files, 5).manifest_sha256, apk.manifest_sha256);
    files[1] = manifest_file(PERSISTENT("false"));
    assert_string_not_equal(read_files(files, 5).manifest_sha256, apk.manifest_sha256);
}

static void test_broken_and_unreadable_apks(void **state)
{
    const struct fake_file file = text_file("classes.dex", "dex");
    struct huge_source failing = {{read_huge, MIB, "failing"}, {0}, 0, true};
    struct apk apk = read_files(&file, 1);

    (void)state;
    assert_int_equal(apk.state, APK_BROKEN);
    assert_string_equal(apk.problem, "it has no AndroidManifest.xml");
    assert_int_equal(read_apk(file.content).state, APK_BROKEN);
    apk_read(&failing.source, NULL, arena, &apk);
    assert_int_equal(apk.state, APK_UNREADABLE);
    assert_string_equal(apk.path, "test.apk");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_dialect),
        cmocka_unit_test(test_highest_version_that_suits_wins),
        cmocka_unit_test(test_qualifiers),
        cmocka_unit_test(test_a_short_configuration_ends_in_zeros),
        cmocka_unit_test(test_flagged_entries_are_uncertain),
        cmocka_unit_test(test_type_id_offset),
        cmocka_unit_test(test_references_are_normalized),
        cmocka_unit_test(test_malformed_tables),
        cmocka_unit_test(test_a_malformed_entry_is_missing),
        cmocka_unit_test(test_a_table_is_read_piecemeal),
        cmocka_unit_test(test_apk_holds_what_its_manifest_reaches),
        cmocka_unit_test(test_apk_table_is_opened_only_for_a_reference),
        cmocka_unit_test(test_apk_table_storage),
        cmocka_unit_test(test_large_compressed_tables_take_turns),
        cmocka_unit_test(test_apk_directory),
        cmocka_unit_test(test_broken_and_unreadable_apks),
    };

    arena = arena_new();

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);

    arena_free(arena);
    return failures;
}
