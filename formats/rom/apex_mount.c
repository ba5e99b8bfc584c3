/* Mounts the ROM's APEXes at /apex/NAME, as apexd does, or as init does for flattened ones. */
#include <string.h>

#include "formats/avb/content.h"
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
    struct arena *arena;    /* its own, since a worker fills it */
    struct mount mount;     /* with no volume if its files cannot be read */
    const char *mount_name; /* in /apex, if that is not its own name */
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
    candidate.apex.scan_order = mounting->candidates.count;
    candidate.arena = arena_child(mounting->tree->arena);
    LIST_PUSH(mounting->tree->arena, &mounting->candidates, candidate);
    return true;
}

static bool has_apex_suffix(const struct tree_file *file)
{
    return text_ends_with(file->path, ".apex") || text_ends_with(file->path, ".capex");
}

/* apexd knows a file by its real path, so a link to another of the APEXes adds nothing. */
static bool is_alias(struct tree *tree, const struct tree_file *link)
{
    const struct tree_file *target = NULL;
    struct error ignored;

    if (link->entry.type != ENTRY_LINK || !tree_find(tree, link->path, true, &target, &ignored) ||
        !target || !has_apex_suffix(target))
        return false;
    for (size_t i = 0; i < COUNT_OF(APEX_PARTITIONS); i++)
        if (text_equal(target->path, arena_format(tree->arena, "/%s/apex/%s", APEX_PARTITIONS[i],
                                                  target->entry.name)))
            return true;
    return false;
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
        else if ((is_flattened || (has_apex_suffix(file) && !is_alias(tree, file))) &&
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

    if (apex->original)
        return source_shield(apex->original, arena);
    for (size_t i = 0; !apex->partition && i < tree->lone_apexes.count; i++)
        if (tree->lone_apexes.items[i].file &&
            text_equal(tree->lone_apexes.items[i].origin, apex->path))
            return source_shield(tree->lone_apexes.items[i].file, arena);
    if (!tree_find(tree, apex->path, true, &file, error))
        return NULL;
    if (file && file->entry.type == ENTRY_FILE)
        return tree_open(tree, file, arena, error);
    error_set(error, ERROR_MALFORMED, "the name is not a regular file, nor a link to one");
    return NULL;
}

static void mount_volume(struct candidate *candidate, struct volume *volume)
{
    candidate->mount = (struct mount){.volume = volume, .directory = volume ? &volume->root : NULL};
}

static bool open_packed(struct mounting *mounting, struct candidate *candidate, struct error *error)
{
    struct tree *tree = mounting->tree;
    struct apex *apex = &candidate->apex;
    struct arena *outer = arena_new();
    struct source *file = tree_open_apex(tree, apex, outer, error);
    const struct apex_reader reader = {mounting->spool, tree->options.progress, candidate->arena};
    struct volume *payload = NULL;
    const bool was_read = file && apex_file_read(&reader, file, apex, &payload, error);

    /* A compressed APEX gives up its descriptor. */
    if (apex->payload && !apex->compressed)
        arena_adopt(candidate->arena, outer);
    else
        arena_free(outer);
    mount_volume(candidate, payload);
    return was_read;
}

static bool has_app_directory(struct place *top)
{
    return place_directory(top, "app") || place_directory(top, "priv-app") ||
           place_directory(top, "overlay");
}

static bool open_flattened(struct candidate *candidate, struct error *error)
{
    const struct tree_node *node = (const struct tree_node *)candidate->file;
    struct place *top =
        place_root(node ? node->volume : candidate->lone->directory->volume, candidate->arena);
    struct apex_manifest manifest;

    top->entry = node ? node->file.entry : candidate->lone->directory->entry;
    if (!apex_manifest_read(top, candidate->arena, &manifest, error)) {
        /* init skips such a directory (ActivateFlattenedApexesFrom), and builds leave them. */
        if (error->kind != ERROR_MALFORMED || !node || place_find(top, APEX_MANIFEST) ||
            place_find(top, APEX_MANIFEST_JSON) || place_find(top, APEX_PAYLOAD) ||
            has_app_directory(top))
            return false;
        candidate->reason_to_skip =
            place_count(top) ? "no APEX: it has no manifest and no apps" : "an empty directory";
        return true;
    }
    apex_take_manifest(&candidate->apex, &manifest);

    /* Some dumps unzip an APEX and leave its payload packed. */
    const struct place *payload = place_file(top, APEX_PAYLOAD);

    if (!payload) {
        candidate->mount = (struct mount){.volume = top->volume, .directory = &top->entry};
        return true;
    }

    struct source *image = place_open_shielded(payload, candidate->arena, error);

    mount_volume(candidate, image ? apex_open_payload(image, candidate->arena, error) : NULL);
    return candidate->mount.volume != NULL;
}

/* Only an APEX that is unpacked into /data is mounted through dm-verity. */
static bool verify_content(const struct tree_options *options, struct candidate *candidate,
                           struct error *error)
{
    struct apex *apex = &candidate->apex;
    enum avb_content content = AVB_CONTENT_NOT_HASHED;

    if (!options->verify_images || !apex->compressed || !apex->tree || apex->defect != APEX_SOUND)
        return true;
    if (!avb_content_verify(apex->payload, apex->tree, options->pool, options->progress, &content,
                            error)) {
        apex->unverified = arena_string(candidate->arena, error->message);
        return error->kind == ERROR_UNSUPPORTED;
    }
    if (content != AVB_CONTENT_MATCHES)
        apex_add_defect(apex, APEX_BAD_ORIGINAL,
                        "the payload in " APEX_ORIGINAL " does not match its hash tree");
    return true;
}

static void open_candidate(void *context, size_t index)
{
    struct mounting *mounting = context;
    struct candidate *candidate = &mounting->candidates.items[index];
    struct apex *apex = &candidate->apex;
    const struct tree_node *node = (const struct tree_node *)candidate->file;
    struct error error = {0};

    allowance_begin();

    bool was_read = apex->flattened ? open_flattened(candidate, &error)
                                    : open_packed(mounting, candidate, &error);

    allowance_end();
    was_read = was_read && verify_content(&mounting->tree->options, candidate, &error);
    if (!was_read && error.kind == ERROR_MALFORMED)
        apex_add_defect(apex, APEX_SKIPPED, arena_string(candidate->arena, error.message));
    /* In a filesystem image, a pointer is what the device gets. */
    if (apex->defect == APEX_UNFETCHED && node && node->volume && node->volume->is_filesystem)
        apex->defect = APEX_BAD_FILE;
    if (was_read || error.kind == ERROR_MALFORMED) {
        /* An APEX that was given alone is an input, so a finding is not enough. */
        if (candidate->mount.volume || !candidate->lone)
            return;
        error_set(&error, ERROR_MALFORMED, "%s", apex->problem);
    }
    if (!strstr(error.message, apex->path))
        error_wrap(&error, "%s", apex->path);
    candidate->mount = (struct mount){0};
    candidate->fault = arena_string(candidate->arena, error.message);
}

/* Returns the one of two APEXes with one name that is seen at /apex/NAME. */
static struct candidate *settle_name(struct candidate *earlier, struct candidate *later)
{
    /* apexd keeps the first file that it finds; init mounts each directory over the one before. */
    const bool earlier_loses = earlier->apex.flattened;
    struct candidate *winner = earlier_loses ? later : earlier;
    struct candidate *loser = earlier_loses ? earlier : later;
    const char *clash =
        arena_format(loser->arena, "%s is also named %s", winner->apex.path, winner->apex.name);

    if (earlier->lone || later->lone) {
        loser->fault = arena_format(loser->arena, "%s: %s; give only one", loser->apex.path, clash);
    } else if (loser->apex.flattened != winner->apex.flattened) {
        /* A GSI has both forms and uses the files where it can; a dump may have unpacked them. */
        loser->reason_to_skip = arena_format(loser->arena, "%s, and is read instead", clash);
        winner->apex.has_flattened_twin = true;
    } else if (loser->apex.flattened) {
        loser->mount = (struct mount){0};
        apex_add_defect(&loser->apex, APEX_SKIPPED,
                        arena_format(loser->arena, "%s, and init mounts that one over it", clash));
    } else {
        /* Which file counts depends on the release and on properties, so all are read. */
        loser->mount_name = arena_format(loser->arena, "%s@%s.%s", loser->apex.name,
                                         loser->apex.partition, text_basename(loser->apex.path));
    }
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
                   struct candidate *candidate, struct apex *apex)
{
    const struct tree_node *node = (const struct tree_node *)candidate->file;

    candidate->mount.partition = apex->partition;
    candidate->mount.apex = apex;

    const struct tree_file *top =
        tree_attach(tree, directory, text_or(candidate->mount_name, apex->name), &candidate->mount);

    apex->mount_point = top->path;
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
            if (candidate->mount.volume && !directory)
                directory = tree_attach(tree, &tree->root->file, "apex", &(struct mount){0});
            if (candidate->mount.volume)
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
