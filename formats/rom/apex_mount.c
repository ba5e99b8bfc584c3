/* Mounts the ROM's APEXes at /apex/NAME, as apexd does, or as init does for flattened ones. */
#include <string.h>

#include "formats/base/allowance.h"
#include "formats/base/limits.h"
#include "formats/base/map.h"
#include "formats/rom/apex_file.h"
#include "formats/rom/tree_node.h"

/* In the order in which apexd scans them. */
static const char *const APEX_PARTITIONS[] = {"system", "system_ext", "product", "vendor", "odm"};

struct candidate {
    struct apex apex;
    const struct tree_file *file; /* NULL if it was given alone */
    const struct lone_apex *lone;
    struct arena *arena; /* its own, since a worker fills it */
    struct mount mount;
    const char *fault;
    const char *reason_to_skip; /* it is left out of the layout, with nothing wrong */
};

struct mounting {
    struct tree *tree;
    struct spool_file *spool;
    LIST_OF(struct candidate) candidates;
};

static bool add_candidate(struct mounting *mounting, struct candidate candidate,
                          struct error *error)
{
    if (mounting->candidates.count == LIMIT_APEXES)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d APEXes", candidate.apex.path,
                    LIMIT_APEXES);
    candidate.arena = arena_child(mounting->tree->arena);
    LIST_PUSH(mounting->tree->arena, &mounting->candidates, candidate);
    return true;
}

static bool gather_directory(struct mounting *mounting, const char *partition, struct error *error)
{
    struct tree *tree = mounting->tree;
    const char *path = arena_format(tree->arena, "/%s/apex", partition);
    const struct tree_file *directory = NULL;
    tree_file_list children = {0};

    if (!tree_find(tree, path, true, &directory, error))
        return false;
    /* A link to another partition's directory would bring its APEXes in twice. */
    if (!directory || !text_equal(directory->partition, partition))
        return true;
    if (!tree_list(tree, directory, &children, error))
        return false;
    for (size_t i = 0; i < children.count; i++) {
        const struct tree_file *file = children.items[i];
        const bool is_flattened = file->entry.type == ENTRY_DIRECTORY;
        const struct apex apex = {
            .path = file->path, .partition = partition, .flattened = is_flattened};

        if (file->entry.fault)
            tree_add_fault(tree, file->entry.fault);
        else if ((is_flattened || text_ends_with(file->path, ".apex") ||
                  text_ends_with(file->path, ".capex")) &&
                 !add_candidate(mounting, (struct candidate){.apex = apex, .file = file}, error))
            return false;
    }
    return true;
}

static void gather(struct mounting *mounting)
{
    struct tree *tree = mounting->tree;
    struct error error;

    for (size_t i = 0; i < tree->lone_apexes.count; i++) {
        const struct lone_apex *lone = &tree->lone_apexes.items[i];
        const struct apex apex = {.path = lone->origin, .flattened = !lone->file};

        if (!add_candidate(mounting, (struct candidate){.apex = apex, .lone = lone}, &error))
            tree_add_fault(tree, error.message);
    }
    for (size_t i = 0; i < COUNT_OF(APEX_PARTITIONS); i++)
        if (!gather_directory(mounting, APEX_PARTITIONS[i], &error))
            tree_add_fault(tree, error.message);
}

struct source *tree_open_apex(struct tree *tree, const struct apex *apex, struct arena *arena,
                              struct error *error)
{
    const struct tree_file *file = NULL;

    for (size_t i = 0; !apex->partition && i < tree->lone_apexes.count; i++)
        if (tree->lone_apexes.items[i].file &&
            text_equal(tree->lone_apexes.items[i].origin, apex->path))
            return source_shield(tree->lone_apexes.items[i].file, arena);
    if (!tree_find(tree, apex->path, true, &file, error))
        return NULL;
    if (file && file->entry.type == ENTRY_FILE)
        return tree_open(tree, file, arena, error);
    error_set(error, ERROR_MALFORMED, "it is no regular file, nor a link to one");
    return NULL;
}

static bool mount_volume(struct candidate *candidate, struct volume *volume)
{
    candidate->mount = (struct mount){.volume = volume, .directory = volume ? &volume->root : NULL};
    return volume != NULL;
}

static bool open_packed(struct mounting *mounting, struct candidate *candidate,
                        struct apex_manifest *manifest, struct error *error)
{
    struct tree *tree = mounting->tree;
    struct arena *outer = arena_new();
    struct source *file = tree_open_apex(tree, &candidate->apex, outer, error);
    struct source *original = NULL;
    const bool was_read = file && apex_decompress(file, mounting->spool, tree->options.progress,
                                                  candidate->arena, &original, error);

    /* A compressed APEX gives up its descriptor. */
    if (was_read && !original)
        arena_adopt(candidate->arena, outer);
    else
        arena_free(outer);
    return was_read && mount_volume(candidate, apex_open(original ? original : file, manifest,
                                                         candidate->arena, error));
}

static bool read_flat_manifest(struct place *top, struct arena *arena,
                               struct apex_manifest *manifest, struct error *error)
{
    const struct place *binary = place_file(top, APEX_MANIFEST);
    const struct place *file = binary ? binary : place_file(top, APEX_MANIFEST_JSON);

    if (!place_check(top, error))
        return FAIL(error, ERROR_IO, "%s", error->message);
    if (!file)
        return FAIL(error, ERROR_MALFORMED, "it has no " APEX_MANIFEST);

    struct arena *scratch = arena_new();
    struct source *source = place_open_shielded(file, scratch, error);
    struct bytes content;
    const bool was_read = source &&
                          source_load_all(source, LIMIT_METADATA_FILE, scratch, &content, error) &&
                          apex_manifest_parse(content, !binary, arena, manifest, error);

    arena_free(scratch);
    return was_read;
}

static bool open_flattened(struct candidate *candidate, struct apex_manifest *manifest,
                           struct error *error)
{
    const struct tree_node *node = (const struct tree_node *)candidate->file;
    struct place *top =
        place_root(node ? node->volume : candidate->lone->directory->volume, candidate->arena);

    top->entry = node ? node->file.entry : candidate->lone->directory->entry;
    if (!read_flat_manifest(top, candidate->arena, manifest, error))
        return false;

    /* Some dumps unzip an APEX and leave its payload packed. */
    const struct place *payload = place_file(top, APEX_PAYLOAD);

    if (!payload) {
        candidate->mount = (struct mount){.volume = top->volume, .directory = &top->entry};
        return true;
    }

    struct source *image = place_open_shielded(payload, candidate->arena, error);

    return image && mount_volume(candidate, apex_open_payload(image, candidate->arena, error));
}

static bool is_empty(struct tree *tree, const struct tree_file *directory)
{
    tree_file_list children;
    struct error ignored;

    return tree_list(tree, directory, &children, &ignored) && children.count == 0;
}

static void open_candidate(void *context, size_t index)
{
    struct mounting *mounting = context;
    struct candidate *candidate = &mounting->candidates.items[index];
    struct apex *apex = &candidate->apex;
    struct apex_manifest manifest = {0};
    struct error error = {0};

    allowance_begin();

    const bool was_opened = apex->flattened ? open_flattened(candidate, &manifest, &error)
                                            : open_packed(mounting, candidate, &manifest, &error);

    allowance_end();
    apex->name = manifest.name;
    apex->version = manifest.version;
    if (was_opened)
        return;
    if (apex->flattened && !candidate->lone && is_empty(mounting->tree, candidate->file)) {
        candidate->reason_to_skip = "an empty directory";
        return;
    }
    /* An APEX that was given alone is an input, so it is not enough to report that it is broken. */
    if (error.kind == ERROR_MALFORMED && !candidate->lone) {
        apex->problem = arena_string(candidate->arena, error.message);
        return;
    }
    if (!strstr(error.message, apex->path))
        error_wrap(&error, "%s", apex->path);
    candidate->fault = arena_string(candidate->arena, error.message);
}

/* From Android 13 a device may hold variants of a vendor APEX, of which it picks one at boot. */
static bool may_have_variants(const struct apex *apex)
{
    return text_equal(apex->partition, "vendor") || text_equal(apex->partition, "odm");
}

/* Returns the one of two APEXes with one name that is mounted. */
static struct candidate *settle_name(struct candidate *earlier, struct candidate *later)
{
    /* apexd keeps the first file that it finds; init mounts each directory over the one before. */
    const bool earlier_loses = earlier->apex.flattened;
    struct candidate *winner = earlier_loses ? later : earlier;
    struct candidate *loser = earlier_loses ? earlier : later;
    const char *clash =
        arena_format(loser->arena, "%s is also named %s", winner->apex.path, winner->apex.name);

    if (earlier->lone || later->lone)
        loser->fault = arena_format(loser->arena, "%s: %s; give only one", loser->apex.path, clash);
    /* A GSI has both forms and uses the files where it can, and a dump may have unpacked them. */
    else if (loser->apex.flattened != winner->apex.flattened)
        loser->reason_to_skip = arena_format(loser->arena, "%s, and is read instead", clash);
    else if (may_have_variants(&loser->apex) && may_have_variants(&winner->apex))
        loser->reason_to_skip = arena_format(
            loser->arena, "%s, and is read instead; the device picks by ro.boot.vendor.apex.%s",
            clash, winner->apex.name);
    else if (loser->apex.flattened)
        loser->apex.problem =
            arena_format(loser->arena, "%s, and init mounts that one over it", clash);
    else /* ApexFileRepository::ScanBuiltInDir */
        loser->apex.problem = arena_format(loser->arena, "%s, which makes apexd abort", clash);
    return winner;
}

static void settle_names(struct mounting *mounting)
{
    struct map *by_name = map_new(mounting->tree->arena);

    for (size_t i = 0; i < mounting->candidates.count; i++) {
        struct candidate *candidate = &mounting->candidates.items[i];

        if (!candidate->mount.volume)
            continue;

        struct candidate *rival = map_get(by_name, candidate->apex.name);

        map_put(by_name, candidate->apex.name, rival ? settle_name(rival, candidate) : candidate);
    }
}

static int compare_candidates(const void *a, const void *b)
{
    return strcmp(((const struct candidate *)a)->apex.path,
                  ((const struct candidate *)b)->apex.path);
}

static void attach(struct tree *tree, const struct tree_file *directory,
                   struct candidate *candidate, const struct apex *apex)
{
    const struct tree_node *node = (const struct tree_node *)candidate->file;

    candidate->mount.partition = apex->partition;
    candidate->mount.apex = apex;

    const struct tree_file *top = tree_attach(tree, directory, apex->name, &candidate->mount);

    /* The files of a flattened APEX are to be met once. */
    if (node && apex->flattened)
        tree_attach_link(tree, &node->parent->file, node->file.entry.name, top->path);
}

static void publish(struct mounting *mounting)
{
    struct tree *tree = mounting->tree;
    struct layout *layout = &tree->layout;
    const struct tree_file *directory = NULL;

    LIST_SORT(&mounting->candidates, compare_candidates);
    /* Files point at their APEX, so the array must not move. */
    layout->apexes.items = ARENA_ARRAY(tree->arena, struct apex, mounting->candidates.count);
    for (size_t i = 0; i < mounting->candidates.count; i++) {
        struct candidate *candidate = &mounting->candidates.items[i];

        if (candidate->fault) {
            tree_add_fault(tree, candidate->fault);
        } else if (candidate->reason_to_skip) {
            LIST_PUSH(tree->arena, &layout->passed_over,
                      (struct passed_over){candidate->apex.path, candidate->reason_to_skip});
        } else {
            struct apex *apex = &layout->apexes.items[layout->apexes.count++];

            *apex = candidate->apex;
            if (!apex->problem && !directory)
                directory = tree_attach(tree, &tree->root->file, "apex", &(struct mount){0});
            if (!apex->problem)
                attach(tree, directory, candidate, apex);
        }
    }
}

void tree_mount_apexes(struct tree *tree)
{
    if (tree->has_apexes)
        return;

    struct mounting mounting = {.tree = tree, .spool = spool_file_new(tree->arena)};

    tree->has_apexes = true;
    gather(&mounting);
    progress_begin(tree->options.progress, "opening APEXes", 0);
    pool_run(tree->options.pool, mounting.candidates.count, open_candidate, &mounting);
    settle_names(&mounting);
    publish(&mounting);
}
