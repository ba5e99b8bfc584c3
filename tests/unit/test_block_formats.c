/* Filesystems and block containers, on the images of tests/cli/support/block_samples.py and the
 * corpus. */
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"
#include "formats/image/payload.h"
#include "formats/image/sparse.h"
#include "formats/image/transfer_list.h"
#include "tests/support/block_images.h"

#include <cmocka.h>

#define SCRIPT "/usr/bin/python3 -B tests/cli/support/block_samples.py"

enum {
    RELEASE_STAMP = 1230768000,
    ODD_PIECE_SIZE = 5003,
    THREADS = 4,
    CUTS = 12,
    MUTATIONS = 25,
};

enum column {
    COLUMN_PATH,
    COLUMN_OUTCOME,
    COLUMN_SOURCE,
    COLUMN_EXPECTED,
};

static struct arena *arena;
static const char *samples;

static const char *prepare(const char *command)
{
    FILE *script = popen(command, "r"); /* NOLINT(cert-env33-c): the command is a constant */
    char line[4096];
    const bool printed = script && fgets(line, sizeof line, script);

    if (!script || pclose(script) != 0 || !printed)
        return NULL;
    return arena_substring(arena, line, strcspn(line, "\n"));
}

static struct bytes load(const char *folder, const char *name)
{
    struct error error;
    struct bytes content = {0};
    struct source *file =
        source_open_file(arena, arena_format(arena, "%s/%s", folder, name), &error);

    if (!file || !source_load_all(file, GIB, arena, &content, &error))
        fail_msg("%s", error.message);
    return content;
}

static const char *load_listing(const char *folder, const char *name)
{
    return (const char *)load(folder, arena_format(arena, "listings/%s.tsv", name)).data;
}

/* NULL if there is no such file. */
static struct source *open_in(const char *folder, const char *name, struct arena *owner,
                              struct error *error)
{
    return source_open_file(owner, arena_format(owner, "%s/%s", folder, name), error);
}

static struct source *open_device(void *folder, const char *name, struct arena *owner,
                                  struct error *error)
{
    return block_image_expand(
        open_in(folder, arena_format(owner, "super_%s.img", name), owner, error), owner, error);
}

/* A file, or a folder that holds the parts of a block OTA, a retrofit super or a split image. */
static struct source *open_input(const char *path, const char *partition, struct arena *owner,
                                 struct error *error)
{
    struct source *source =
        open_in(path, arena_format(owner, "%s.transfer.list", partition), owner, error);
    LIST_OF(struct source *) pieces = {0};
    struct bytes text;

    if (source) {
        assert_true(source_load_all(source, MIB, owner, &text, error));

        const struct transfer_list *list = transfer_list_read(source, owner, error);

        if (!list)
            return NULL;
        assert_true(transfer_list_probe(text));
        source = open_in(path, arena_format(owner, "%s.new.dat", partition), owner, error);
        return transfer_list_open(list, source, path, owner, error);
    }
    for (;;) {
        source = open_in(path, arena_format(owner, "piece.%zu", pieces.count), owner, error);
        if (!source)
            source = open_in(path, arena_format(owner, "system.img_sparsechunk.%zu", pieces.count),
                             owner, error);
        if (!source)
            break;
        LIST_PUSH(owner, &pieces, source);
    }
    if (pieces.count > 0)
        return sparse_open_pieces(pieces.items, pieces.count, path, owner, error);
    source = open_in(path, "super_system.img", owner, error);
    return source ? source : source_open_file(owner, path, error);
}

static const struct entry *find_child(struct volume *volume, const char *name, struct arena *owner)
{
    entry_list children = {0};
    struct error error;

    assert_true(volume->list(volume, &volume->root, owner, &children, &error));
    for (size_t i = 0; i < children.count; i++) {
        if (text_equal(children.items[i].name, name))
            return &children.items[i];
    }
    return NULL;
}

/* Goes down through partition tables. */
static struct volume *open_filesystem(struct source *source, const char *path,
                                      const char *partition, struct arena *owner,
                                      struct error *error)
{
    const struct super_options options = {0, open_device, (void *)path};
    struct volume *volume = block_image_open(source, &options, owner, error);

    if (!volume || volume->is_filesystem)
        return volume;

    const struct entry *file =
        find_child(volume, text_equal(volume->format, "gpt") ? "super" : partition, owner);

    assert_non_null(file);
    source = volume->open(volume, file, arena_format(owner, "%s > %s", volume->label, file->name),
                          owner, error);
    if (text_equal(volume->format, "payload"))
        assert_int_equal(payload_is_incremental(volume, file),
                         !source && strstr(error->message, "an incremental OTA"));
    return open_filesystem(source, path, partition, owner, error);
}

static struct volume *open_sample(const char *name, const char *partition)
{
    const char *path = arena_format(arena, "%s/%s", samples, name);
    struct error error;
    struct volume *volume =
        open_filesystem(open_input(path, partition, arena, &error), path, partition, arena, &error);

    if (!volume)
        fail_msg("%s", error.message);
    return volume;
}

static void check_partition(const char *folder, const char *const *row, const char *partition,
                            const char *expected, size_t piece_size)
{
    const char *path = arena_format(arena, "%s/%s", folder, row[COLUMN_PATH]);
    const char *outcome = row[COLUMN_OUTCOME];
    struct arena *owner = arena_new();
    struct error error = {0};
    struct volume *volume =
        open_filesystem(open_input(path, partition, owner, &error), path, partition, owner, &error);
    const char *listing = volume ? block_image_listing(volume, piece_size, owner, &error) : NULL;
    bool right = !listing;

    if (text_equal(outcome, "ok"))
        right = text_equal(listing, load_listing(folder, expected));
    else if (text_equal(outcome, "unsupported"))
        right = right && error.kind == ERROR_UNSUPPORTED;
    else
        right = right && strstr(error.message, expected);
    if (!right)
        fail_msg("%s, %s: not %s (%s): %s", row[COLUMN_PATH], partition, outcome, expected,
                 listing ? "it gave a listing" : error.message);
    arena_free(owner);
}

static void check_index(const char *folder, size_t least_rows)
{
    const string_list lines = text_split(arena, (const char *)load(folder, "index.tsv").data, '\n');

    assert_true(lines.count > least_rows);
    for (size_t i = 0; i + 1 < lines.count; i++) {
        const char *const *row = text_split(arena, lines.items[i], '\t').items;
        const string_list pairs = text_split(arena, row[COLUMN_EXPECTED], ' ');

        if (text_equal(row[COLUMN_OUTCOME], "fails")) {
            check_partition(folder, row, "system", row[COLUMN_EXPECTED], MIB);
        } else if (text_equal(row[COLUMN_OUTCOME], "no-data")) {
            check_partition(folder, row, "system", "super_empty", MIB);
        } else if (text_equal(row[COLUMN_OUTCOME], "no-android")) {
            check_partition(folder, row, "root", "not recognised", MIB);
        } else {
            for (size_t j = 0; j < pairs.count; j++) {
                const char *const *pair = text_split(arena, pairs.items[j], '=').items;

                check_partition(folder, row, pair[0], pair[1], MIB);
                check_partition(folder, row, pair[0], pair[1], ODD_PIECE_SIZE);
            }
        }
    }
}

static void samples_have_their_outcomes(void **state)
{
    (void)state;
    check_index(samples, 60);
}

static void corpus_has_its_outcomes(void **state)
{
    (void)state;
    if (text_is_empty(getenv("CORPUS")))
        skip();

    const char *view = prepare(SCRIPT " corpus");

    assert_non_null(view);
    check_index(view, 50);
}

static void modes_times_and_labels_are_read(void **state)
{
    static const char *const cases[][2] = {{"ext4/android", "vendor"},
                                           {"erofs/lz4", NULL},
                                           {"erofs/extended", NULL},
                                           {"f2fs/plain", "vendor"}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct volume *volume = open_sample(cases[i][0], "system");
        const struct entry *file = find_child(volume, "mode-750", arena);

        assert_int_equal(file->mode, 0750);
        assert_int_equal(file->mtime, RELEASE_STAMP);
        assert_true(text_equal(volume->own_name, cases[i][1]));
    }
}

static void a_bad_inode_costs_only_its_entry(void **state)
{
    struct volume *volume = open_sample("ext4/bad-inode", "system");

    (void)state;
    assert_non_null(find_child(volume, "tiny", arena)->fault);
    assert_null(find_child(volume, "holes", arena)->fault);
    assert_string_equal(find_child(volume, "short-link", arena)->target, "app/text");
}

static void super_lists_one_slot_without_empty_partitions(void **state)
{
    struct source *image = source_from_memory(arena, load(samples, "super/ab"), "super.img");
    struct error error;
    struct volume *first = super_open(image, NULL, arena, &error);
    struct volume *second = super_open(image, &(struct super_options){.slot = 1}, arena, &error);

    (void)state;
    assert_non_null(find_child(first, "system_a", arena));
    assert_null(find_child(first, "system_b", arena));
    assert_null(find_child(first, "old", arena));
    assert_null(find_child(second, "system_a", arena));
    assert_int_equal(find_child(second, "system_b", arena)->size,
                     load(samples, "ext4/android").size);
    assert_null(super_open(image, &(struct super_options){.slot = 2}, arena, &error));
    assert_string_equal(error.message, "super.img: the super image has no slot 2");
}

static const char *const single_files[] = {"ext4/android", "ext4/block-maps",    "erofs/plain",
                                           "erofs/chunks", "erofs/legacy",       "erofs/big",
                                           "erofs/lz4",    "erofs/inline-tails", "f2fs/lz4",
                                           "sparse/whole", "gpt/super",          "payload/full"};

static void a_cut_image_never_gives_other_content(void **state)
{
    const char *expected = load_listing(samples, "tree");

    (void)state;
    for (size_t i = 0; i < COUNT_OF(single_files); i++) {
        const struct bytes image = load(samples, single_files[i]);
        size_t failures = 0;

        for (size_t cut = 1; cut < CUTS; cut++) {
            struct arena *owner = arena_new();
            struct error error;
            struct source *source = source_from_memory(
                owner, (struct bytes){image.data, image.size / CUTS * cut}, "cut");
            struct volume *volume = open_filesystem(source, "", "system", owner, &error);
            const char *listing = volume ? block_image_listing(volume, MIB, owner, &error) : NULL;

            if (listing ? !text_equal(listing, expected)
                        : !text_starts_with(error.message, "cut") ||
                              !strstr(error.message, "truncated"))
                fail_msg("%s, cut %zu: %s", single_files[i], cut,
                         listing ? "differs" : error.message);
            failures += !listing;
            arena_free(owner);
        }
        assert_true(failures > 0);
    }
}

/* Passes by coming to an end, above all under the sanitizers. */
static void damaged_images_do_not_crash(void **state)
{
    unsigned short seed[3] = {1, 2, 3};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(single_files); i++) {
        const struct bytes image = load(samples, single_files[i]);

        for (size_t round = 0; round < MUTATIONS; round++) {
            struct arena *owner = arena_new();
            uint8_t *copy = arena_copy(owner, image.data, image.size);
            struct source *source = source_from_memory(owner, (struct bytes){copy, image.size}, "");
            struct error error;

            for (size_t j = 0; j < 20 * round; j++)
                copy[(size_t)nrand48(seed) % image.size] = (uint8_t)nrand48(seed);
            block_image_drain(block_image_open(source, NULL, owner, &error));
            arena_free(owner);
        }
    }
}

struct reader {
    pthread_t thread;
    struct volume *volume;
    struct arena *arena;
    const char *listing;
};

static void *read_all(void *argument)
{
    struct reader *reader = argument;
    struct error error;

    reader->listing = block_image_listing(reader->volume, ODD_PIECE_SIZE, reader->arena, &error);
    return NULL;
}

static void threads_share_a_volume(void **state)
{
    static const char *const cases[][2] = {
        {"payload/full", "system"}, {"payload/full", "vendor"}, {"f2fs/lz4", "system"}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct volume *volume = open_sample(cases[i][0], cases[i][1]);
        struct reader readers[THREADS];

        for (size_t j = 0; j < THREADS; j++) {
            readers[j] = (struct reader){.volume = volume, .arena = arena_child(arena)};
            assert_int_equal(pthread_create(&readers[j].thread, NULL, read_all, &readers[j]), 0);
        }
        for (size_t j = 0; j < THREADS; j++)
            pthread_join(readers[j].thread, NULL);
        for (size_t j = 0; j < THREADS; j++)
            assert_true(text_equal(readers[j].listing, load_listing(samples, "tree")));
    }
}

static int set_up(void **state)
{
    (void)state;
    arena = arena_new();
    samples = prepare(SCRIPT);
    return samples ? 0 : -1;
}

static int tear_down(void **state)
{
    (void)state;
    arena_free(arena);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_have_their_outcomes),
        cmocka_unit_test(corpus_has_its_outcomes),
        cmocka_unit_test(modes_times_and_labels_are_read),
        cmocka_unit_test(a_bad_inode_costs_only_its_entry),
        cmocka_unit_test(super_lists_one_slot_without_empty_partitions),
        cmocka_unit_test(a_cut_image_never_gives_other_content),
        cmocka_unit_test(damaged_images_do_not_crash),
        cmocka_unit_test(threads_share_a_volume),
    };

    return cmocka_run_group_tests(tests, set_up, tear_down);
}
