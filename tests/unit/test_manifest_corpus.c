/* Real manifests, against what aapt2 reads in them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <archive.h>
#include <archive_entry.h>
#include <cmocka.h>
#include <glob.h>
#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>

#include "formats/apk/apk.h"
#include "formats/apk/manifest_decode.h"
#include "formats/apk/manifest_text.h"
#include "formats/apk/value_text.h"
#include "formats/base/limits.h"
#include "formats/base/map.h"

static const struct column {
    const char *name;
    const char *element; /* NULL for the root */
    uint32_t id;         /* 0 if the attribute is matched by name */
} COLUMNS[] = {
    {"package", NULL, 0},
    {"versionCode", NULL, ATTR_VERSION_CODE},
    {"minSdk", "uses-sdk", ATTR_MIN_SDK_VERSION},
    {"targetSdk", "uses-sdk", ATTR_TARGET_SDK_VERSION},
    {"sharedUserId", NULL, ATTR_SHARED_USER_ID},
    {"applicationClass", "application", ATTR_NAME},
    {"persistent", "application", ATTR_PERSISTENT},
    {"persistentWhenFeatureAvailable", "application", ATTR_PERSISTENT_WHEN_FEATURE_AVAILABLE},
    {"directBootAware", "application", ATTR_DIRECT_BOOT_AWARE},
    {"coreApp", NULL, 0},
    {"overlayTarget", "overlay", ATTR_TARGET_PACKAGE},
};

/* Each maps the names of the columns to its cells. */
typedef LIST_OF(const struct map *) row_list;

static struct arena *arena;
static struct error error;

static const char *in_corpus(const char *path)
{
    const char *corpus = getenv("CORPUS");

    if (text_is_empty(corpus))
        skip();
    return arena_format(arena, "%s/%s", corpus, path);
}

static struct bytes load(const char *path)
{
    struct source *source = source_open_file(arena, path, &error);
    struct bytes bytes = {0};

    assert_true(source && source_load_all(source, 64 * MIB, arena, &bytes, &error));
    return bytes;
}

static row_list read_rows(const char *path)
{
    const string_list lines = text_split(arena, (const char *)load(path).data, '\n');
    const string_list names = text_split(arena, lines.items[0], '\t');
    row_list rows = {0};

    for (size_t i = 1; i < lines.count && lines.items[i][0]; i++) {
        const string_list cells = text_split(arena, lines.items[i], '\t');
        struct map *row = map_new(arena);

        assert_int_equal(cells.count, names.count);
        for (size_t k = 0; k < cells.count; k++)
            map_put(row, names.items[k], cells.items[k]);
        LIST_PUSH(arena, &rows, row);
    }
    return rows;
}

static void check_columns(const char *file, const struct element *root, const struct map *row)
{
    for (size_t i = 0; i < COUNT_OF(COLUMNS); i++) {
        const struct column *column = &COLUMNS[i];
        const struct element *element =
            column->element ? element_child(root, column->element) : root;
        const struct attribute *attribute = NULL;

        if (element)
            attribute = column->id ? element_attribute(element, column->id)
                                   : element_named(element, NAMESPACE_NONE, column->name);

        const char *actual = attribute ? value_text(arena, attribute->value) : "-";
        const char *expected = map_get(row, column->name);

        /* The table misses this one, which `aapt2 dump xmltree` does print. */
        if (text_equal(file, "many-namespaces.axml") && column->id == ATTR_NAME)
            expected = "com.shopgate.android.app.SGApplication";
        if (!text_equal(actual, expected))
            fail_msg("%s: %s is %s, not %s", file, column->name, actual, expected);
    }
}

/* The cell reads "@0x7f060000=bool/name () false|(sw320dp-v13) true". */
static void check_reference(const struct apk *apk, const char *cell)
{
    if (text_equal(cell, "-"))
        return;

    const struct resource *resource = apk_resource(apk, (uint32_t)strtoul(cell + 1, NULL, 0));

    assert_non_null(resource);
    for (size_t i = 0; i < API_COUNT; i++)
        assert_string_equal(text_split(arena, cell, '|').items[0],
                            arena_format(arena, "@0x%08x=%s () %s", resource->id, resource->name,
                                         value_text(arena, resource->by_api[i].value)));
}

static const struct element *check_apk(struct source *source, const struct map *row)
{
    struct apk apk = {0};

    apk_read(source, NULL, arena, &apk);
    if (apk.state != APK_READ)
        fail_msg("%s: %s", source->label, apk.problem);
    check_columns(source->label, apk.manifest, row);
    check_reference(&apk, map_get(row, "references"));
    return apk.manifest;
}

static size_t count_elements(const struct element *element)
{
    size_t count = 0;

    for (; element; element = element->next)
        count += 1 + count_elements(element->first_child);
    return count;
}

static size_t count_nodes(xmlNode *node)
{
    size_t count = 0;

    for (; node; node = xmlNextElementSibling(node))
        count += 1 + count_nodes(xmlFirstElementChild(node));
    return count;
}

static void check_text(struct source *source, size_t elements)
{
    const char *text = manifest_text(source, arena, &error);

    assert_non_null(text);

    xmlDoc *document = xmlReadDoc((const xmlChar *)text, NULL, NULL,
                                  XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);

    assert_non_null(document);
    assert_int_equal(count_nodes(xmlDocGetRootElement(document)), elements);
    xmlFreeDoc(document);
}

static void test_unusual_manifests(void **state)
{
    const row_list rows = read_rows(in_corpus("axml/expected.tsv"));

    (void)state;
    assert_true(rows.count > 0);
    for (size_t i = 0; i < rows.count; i++) {
        const struct map *row = rows.items[i];
        const char *file = map_get(row, "file");
        const struct bytes bytes = load(in_corpus(arena_format(arena, "axml/%s", file)));
        struct source *source = source_from_memory(arena, bytes, file);
        struct decoded_manifest manifest = {0};
        int64_t elements = 0;

        if (!text_to_integer(map_get(row, "elements"), &elements)) {
            assert_null(manifest_text(source, arena, &error));
            continue;
        }
        if (text_ends_with(file, ".apk"))
            manifest.root = check_apk(source, row);
        else if (manifest_decode(bytes, arena, &manifest, &error))
            check_columns(file, manifest.root, row);
        assert_int_equal(count_elements(manifest.root), elements);
        check_text(source, (size_t)elements);
    }
}

static void check_member(struct archive *archive, struct archive_entry *entry,
                         const struct map *row)
{
    const size_t size = (size_t)archive_entry_size(entry);
    struct arena *scratch = arena_new();
    uint8_t *data = ARENA_ARRAY(scratch, uint8_t, size);

    assert_int_equal(archive_read_data(archive, data, size), size);
    check_apk(source_from_memory(scratch, (struct bytes){data, size}, map_get(row, "path")), row);
    arena_free(scratch);
}

static void check_rom(const char *stem)
{
    const row_list rows = read_rows(arena_format(arena, "%s.expected.tsv", stem));
    struct map *by_member = map_new(arena);
    struct archive *archive = archive_read_new();
    struct archive_entry *entry = NULL;
    size_t left = 0;

    for (size_t i = 0; i < rows.count; i++) {
        const char *path = map_get(rows.items[i], "path");

        map_put(by_member, arena_format(arena, "%s/%s", text_basename(stem), path), rows.items[i]);
        left++;
    }
    archive_read_support_filter_gzip(archive);
    archive_read_support_format_tar(archive);
    assert_int_equal(
        archive_read_open_filename(archive, arena_format(arena, "%s.tar.gz", stem), MIB),
        ARCHIVE_OK);
    while (archive_read_next_header(archive, &entry) == ARCHIVE_OK) {
        const struct map *row = map_get(by_member, archive_entry_pathname(entry));

        if (row) {
            check_member(archive, entry, row);
            left--;
        }
    }
    archive_read_free(archive);
    assert_true(rows.count > 0 && left == 0);
}

static void test_manifests_of_real_roms(void **state)
{
    glob_t found;

    (void)state;
    assert_int_equal(glob(in_corpus("roms/*.tar.gz"), 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        check_rom(arena_substring(arena, found.gl_pathv[i],
                                  strlen(found.gl_pathv[i]) - strlen(".tar.gz")));
    globfree(&found);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_unusual_manifests),
        cmocka_unit_test(test_manifests_of_real_roms),
    };

    arena = arena_new();

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);

    arena_free(arena);
    return failures;
}
