#include "formats/apk/jar_entries.h"

#include "formats/apk/jar_manifest.h"
#include "formats/base/limits.h"

enum {
    ENTRIES_PER_TASK = 8,
};

/*
 * A view of the zip for one entry and one thread. The source and the zip reader both report
 * ERROR_MALFORMED, and only the latter is a verdict, so the view notes which of them failed.
 */
struct view {
    struct source source;
    struct source *parent;
    bool source_failed;
    struct zip zip;
    struct zip_entry entry;
};

struct sweep {
    const struct zip *zip;
    const struct jar_entry *entries;
    size_t manifest_index;
    struct first_error *unreadable;
    struct first_error *at_boot;
    struct first_error *at_install;
};

static bool read_parent(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                        struct error *error)
{
    struct view *view = (struct view *)source;

    view->source_failed |= !source_read(view->parent, offset, buffer, length, error);
    return !view->source_failed;
}

static void open_view(struct view *view, const struct zip *zip, const struct zip_entry *entry)
{
    *view = (struct view){
        {read_parent, zip->source->size, zip->source->label}, zip->source, false, *zip, *entry};
    view->zip.source = &view->source;
    /* Unlike the resource loader, StrictJarFile inflates whatever is not marked as stored. */
    if (entry->method != ZIP_STORED)
        view->entry.method = ZIP_DEFLATED;
}

static bool is_verdict(const struct view *view, const struct error *error)
{
    return !view->source_failed && error->kind == ERROR_MALFORMED;
}

const char *jar_entries_load(struct verification *verification, const struct zip_entry *entry,
                             uint64_t limit, struct arena *arena, struct bytes *bytes)
{
    struct view view;
    struct error error;

    open_view(&view, verification->zip, entry);
    if (zip_load(&view.zip, &view.entry, limit, arena, bytes, &error))
        return NULL;
    if (!is_verdict(&view, &error))
        verification_fail(verification, &error);
    return arena_string(verification->arena, error.message);
}

static bool must_be_signed(const struct zip_entry *entry)
{
    return !text_starts_with(entry->name, JAR_META_PREFIX) && !text_ends_with(entry->name, "/");
}

static bool add_to_hash(void *context, const uint8_t *data, size_t size, struct error *error)
{
    (void)error;
    hash_add(context, data, size);
    return true;
}

static bool check_contents(const struct sweep *sweep, size_t index, const struct view *view,
                           EVP_MD_CTX *context, struct error *error)
{
    const struct jar_entry *entry = &sweep->entries[index];
    const char *name = view->entry.name;
    struct jar_digest stated;

    if (!entry->signers || !jar_find_digest(entry->section, "-Digest", &stated))
        return FAIL(error, ERROR_MALFORMED, "the v1 signature does not cover %s", name);
    if (entry->signers != sweep->entries[sweep->manifest_index].signers)
        return FAIL(error, ERROR_MALFORMED, "%s has other v1 signers than AndroidManifest.xml",
                    name);
    hash_start(context, stated.hash);
    if (!zip_stream(&view->zip, &view->entry, add_to_hash, context, error))
        return false;

    const struct digest actual = hash_finish(context);

    return jar_digest_equals(&stated, &actual) ||
           FAIL(error, ERROR_MALFORMED,
                "the v1 digest of %s does not match: the file was changed after signing", name);
}

static void check_entry(const struct sweep *sweep, size_t index, EVP_MD_CTX *context)
{
    struct view view;
    struct error error;
    uint64_t offset = 0;

    open_view(&view, sweep->zip, &sweep->zip->entries[index]);
    if (must_be_signed(&view.entry)) {
        if (check_contents(sweep, index, &view, context, &error))
            return;
        if (!is_verdict(&view, &error)) {
            first_error_offer(sweep->unreadable, index, &error);
            return;
        }
        first_error_offer(index == sweep->manifest_index ? sweep->at_boot : sweep->at_install,
                          index, &error);
    }
    /* Even a boot looks up each name of MANIFEST.MF, and a look-up reads the local header. */
    if (sweep->entries[index].section.data &&
        !zip_data_offset(&view.zip, &view.entry, &offset, &error))
        first_error_offer(is_verdict(&view, &error) ? sweep->at_boot : sweep->unreadable, index,
                          &error);
}

static void check_group(void *context, size_t group)
{
    const struct sweep *sweep = context;
    const size_t first = group * ENTRIES_PER_TASK;
    EVP_MD_CTX *hash_context = hash_new();

    for (size_t i = first; i < first + ENTRIES_PER_TASK && i < sweep->zip->count; i++)
        check_entry(sweep, i, hash_context);
    EVP_MD_CTX_free(hash_context);
}

/* Entries may overlap, so the size of the file is no bound on the work. */
static bool is_within_limit(const struct zip *zip, const struct jar_entry *entries)
{
    uint64_t left = LIMIT_JAR_CONTENT_SIZE;

    for (size_t i = 0; i < zip->count; i++) {
        const uint64_t size = max_u64(zip->entries[i].size, zip->entries[i].compressed_size);

        if (!entries[i].signers)
            continue;
        if (size > left)
            return false;
        left -= size;
    }
    return true;
}

static const char *problem_of(const struct first_error *first, struct arena *arena)
{
    return first->error.kind == ERROR_NONE ? NULL : arena_string(arena, first->error.message);
}

void jar_entries_verify(struct verification *verification, const struct jar_entry *entries,
                        const struct zip_entry *manifest, struct signature *verdict)
{
    const struct zip *zip = verification->zip;
    struct sweep sweep = {
        .zip = zip,
        .entries = entries,
        .manifest_index = (size_t)(manifest - zip->entries),
        .unreadable = first_error_new(verification->scratch),
        .at_boot = first_error_new(verification->scratch),
        .at_install = first_error_new(verification->scratch),
    };

    if (!is_within_limit(zip, entries)) {
        verification_exceed(verification, "GiB of entries under v1", LIMIT_JAR_CONTENT_SIZE / GIB);
        return;
    }
    pool_run(verification->pool, (zip->count + ENTRIES_PER_TASK - 1) / ENTRIES_PER_TASK,
             check_group, &sweep);
    if (sweep.unreadable->error.kind != ERROR_NONE)
        verification_fail(verification, &sweep.unreadable->error);
    verdict->boot_error = problem_of(sweep.at_boot, verification->arena);
    verdict->error = verdict->boot_error ? verdict->boot_error
                                         : problem_of(sweep.at_install, verification->arena);
}
