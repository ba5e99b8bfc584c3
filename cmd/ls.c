#include <string.h>

#include "cmd/commands.h"
#include "cmd/publish.h"
#include "cmd/report/document/document.h"
#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/rom/small_files.h"

struct row {
    const struct tree_file *file;
    uint8_t sha256[SHA256_SIZE];
    bool hashed;
    char *fault; /* from malloc, since workers share no arena */
};

struct listing {
    struct run *run;
    struct tree *tree;
    LIST_OF(struct row) rows;
};

static void add_fault(struct run *run, const char *message)
{
    LIST_PUSH(run->arena, &run->faults, arena_string(run->arena, message));
}

static void add_children(struct listing *listing, const struct tree_file *directory)
{
    tree_file_list children = {0};
    struct error error;

    if (!tree_list(listing->tree, directory, &children, &error)) {
        add_fault(listing->run, error.message);
        return;
    }
    for (size_t i = 0; i < children.count; i++) {
        const struct tree_file *file = children.items[i];

        if (file->entry.fault)
            add_fault(listing->run, file->entry.fault);
        else if (file->entry.type != ENTRY_SPECIAL)
            LIST_PUSH(listing->run->arena, &listing->rows, (struct row){.file = file});
    }
}

static void hash_row(void *context, size_t index)
{
    const struct listing *listing = context;
    struct row *row = &listing->rows.items[index];

    if (row->file->entry.type != ENTRY_FILE)
        return;

    struct arena *arena = arena_new();
    struct error error;
    struct source *source = tree_open(listing->tree, row->file, arena, &error);
    EVP_MD_CTX *digest = hash_new();

    hash_start(digest, HASH_SHA256);
    row->hashed = source && hash_add_source(digest, source, listing->run->progress, &error);
    memcpy(row->sha256, hash_finish(digest).data, sizeof row->sha256);
    if (!row->hashed) {
        row->fault = strdup(rom_fault_line(row->file->path, error.message, arena));
        if (!row->fault)
            arena_exhausted();
    }
    EVP_MD_CTX_free(digest);
    arena_free(arena);
}

static int compare_rows(const void *a, const void *b)
{
    return text_compare(((const struct row *)a)->file->path, ((const struct row *)b)->file->path);
}

static void add_row(json_t *files, const struct row *row, struct arena *arena)
{
    static const char *const types[] = {
        [ENTRY_FILE] = "file", [ENTRY_DIRECTORY] = "directory", [ENTRY_LINK] = "link"};
    const struct entry *entry = &row->file->entry;
    json_t *file = document_append_object(files);

    document_set_text(file, "path", row->file->path);
    document_set_text(file, "type", types[entry->type]);
    json_object_set_new(file, "size",
                        entry->type == ENTRY_FILE ? json_integer((json_int_t)entry->size)
                                                  : json_null());
    document_set_text(file, "target", entry->type == ENTRY_LINK ? entry->target : NULL);
    document_set_text(file, "sha256",
                      row->hashed ? text_hex(arena, row->sha256, sizeof row->sha256) : NULL);
}

enum status command_ls(struct run *run)
{
    struct listing listing = {run, run_mount(run, &run->options.operands, run->arena), {0}};
    const struct tree_file *root = NULL;
    struct error error = {ERROR_IO, "the ROM has no root directory"};
    uint64_t total = 0;

    if (!listing.tree)
        return STATUS_TROUBLE;
    tree_mount_apexes(listing.tree);
    if (!tree_find(listing.tree, "/", true, &root, &error) || !root)
        return run_complain("%s", error.message);
    add_children(&listing, root);
    for (size_t i = 0; i < listing.rows.count; i++) {
        const struct tree_file *file = listing.rows.items[i].file;

        if (file->entry.type == ENTRY_DIRECTORY)
            add_children(&listing, file);
        else
            total += file->entry.size;
    }
    LIST_SORT(&listing.rows, compare_rows);
    progress_begin(run->progress, "hashing", total);
    pool_run(run->pool, run->options.sha256 ? listing.rows.count : 0, hash_row, &listing);

    json_t *document = run_new_document(run);
    json_t *files = document_add_array(document, "files");

    for (size_t i = 0; i < listing.rows.count; i++) {
        add_row(files, &listing.rows.items[i], run->arena);
        if (listing.rows.items[i].fault)
            add_fault(run, listing.rows.items[i].fault);
        free(listing.rows.items[i].fault);
    }
    run_add_faults(run, &tree_layout(listing.tree)->faults);
    return publish(run, document);
}
