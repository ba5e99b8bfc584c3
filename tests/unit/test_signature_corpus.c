/* apksig's test APKs, against apksig's own verdicts. Runs only when $CORPUS is set. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>

#include "formats/apk/signature.h"
#include "formats/base/limits.h"
#include "formats/image/zip.h"

enum {
    COLUMN_FILE,
    COLUMN_API,
    COLUMN_VERDICT,
    COLUMN_SCHEMES,
    COLUMN_SIGNERS,
    COLUMN_ERROR,
    COLUMN_BASIS,
    COLUMN_COUNT,
    FEWEST_ROWS = 1000,
};

/* Rows whose verdict must be the opposite of apksig's. */
static const struct difference {
    const char *file;
    int first_api;
    const char *reason;
} DIFFERENCES[] = {
    {"v1-only-with-nul-in-entry-name.apk", 27, "libziparchive refuses a NUL in a name"},
    {"v1-only-targetSandboxVersion-2.apk", 27, "a rule of the manifest, not of the signature"},
    {"v1-ec-p256-targetSdk-30.apk", 30, "a rule of the manifest, not of the signature"},
    {"v31-tgt-33-no-v3-block.apk", 33, "a device that accepts v3.1 does not look for v3"},
    {"v31-tgt-34-v3-attr-value-33.apk", 34, "a device that accepts v3.1 does not read v3"},
};

static const char *const SCHEME_NAMES[] = {"-", "v1", "v2", "v3", "v3.1"};

struct run {
    struct arena *arena;
    struct pool *pool;
    const char *folder;
    const char *file; /* that `by_api` is of */
    struct signature by_api[API_COUNT];
    size_t uses[COUNT_OF(DIFFERENCES)];
};

static void verify_file(struct run *run, const char *file)
{
    struct arena *scratch = arena_new();
    struct error error;
    struct source *source =
        source_open_file(scratch, arena_format(scratch, "%s/%s", run->folder, file), &error);

    assert_non_null(source);

    const struct zip *zip = zip_open(source, ZIP_APK, scratch, &error);

    if (zip)
        assert_true(signature_verify(zip, run->pool, run->arena, run->by_api, &error));
    else
        assert_int_equal(error.kind, ERROR_MALFORMED);
    for (size_t i = 0; !zip && i < API_COUNT; i++)
        run->by_api[i] = (struct signature){.error = arena_string(run->arena, error.message)};
    run->file = file;
    arena_free(scratch);
}

static bool is_known_to_differ(struct run *run, int api)
{
    for (size_t i = 0; i < COUNT_OF(DIFFERENCES); i++) {
        if (text_equal(DIFFERENCES[i].file, run->file) && api >= DIFFERENCES[i].first_api) {
            run->uses[i]++;
            return true;
        }
    }
    return false;
}

static bool has_signers(struct arena *arena, const struct signature *verdict, const char *column)
{
    string_list expected = text_split(arena, column, ',');
    string_list actual = {0};

    string_list_sort_unique(&expected);
    for (size_t i = 0; i < verdict->signing.signers.count; i++)
        LIST_PUSH(arena, &actual, verdict->signing.signers.items[i].sha256);
    return text_equal(text_join(arena, &expected, ","), text_join(arena, &actual, ","));
}

static bool row_matches(struct run *run, const char *const *row, int api)
{
    if (!text_equal(run->file, row[COLUMN_FILE]))
        verify_file(run, row[COLUMN_FILE]);

    const struct signature *verdict = &run->by_api[api_index(api)];
    const bool apksig_accepts = text_equal(row[COLUMN_VERDICT], "ok");
    const bool accepts = !verdict->error;
    bool matches = accepts == (apksig_accepts != is_known_to_differ(run, api));

    if (accepts && apksig_accepts)
        matches = matches && !verdict->boot_error &&
                  text_equal(row[COLUMN_SCHEMES], SCHEME_NAMES[verdict->scheme]) &&
                  has_signers(run->arena, verdict, row[COLUMN_SIGNERS]);
    if (!matches)
        print_error("%s at API %d: apksig says %s %s %s, we say %s %s\n", run->file, api,
                    row[COLUMN_VERDICT], row[COLUMN_SCHEMES], row[COLUMN_ERROR],
                    SCHEME_NAMES[verdict->scheme], text_or(verdict->error, "ok"));
    return matches;
}

static void test_every_row_matches(void **state)
{
    const char *corpus = getenv("CORPUS");

    (void)state;
    if (text_is_empty(corpus))
        skip();

    struct arena *arena = arena_new();
    struct run run = {.arena = arena,
                      .pool = pool_new(arena, 2),
                      .folder = arena_format(arena, "%s/apksig", corpus)};
    struct error error;
    struct bytes table;
    struct source *source =
        source_open_file(arena, arena_format(arena, "%s/expected.tsv", run.folder), &error);

    assert_non_null(source);
    assert_true(source_load_all(source, MIB, arena, &table, &error));

    const string_list lines = text_split(arena, (const char *)table.data, '\n');
    size_t compared = 0;
    size_t mismatches = 0;

    for (size_t i = 0; i < lines.count; i++) {
        const string_list row = text_split(arena, lines.items[i], '\t');
        int64_t api = 0;

        if (row.count != COLUMN_COUNT || !text_to_integer(row.items[COLUMN_API], &api) ||
            api < API_FIRST || text_equal(row.items[COLUMN_BASIS], "none"))
            continue;
        compared++;
        mismatches += !row_matches(&run, row.items, (int)api);
    }
    arena_free(arena);
    assert_int_equal(mismatches, 0);
    assert_true(compared >= FEWEST_ROWS);
    for (size_t i = 0; i < COUNT_OF(DIFFERENCES); i++)
        if (run.uses[i] == 0)
            fail_msg("%s is not in the corpus (%s)", DIFFERENCES[i].file, DIFFERENCES[i].reason);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_every_row_matches)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
