#include "tests/support/block_images.h"

#include <inttypes.h>
#include <openssl/evp.h>
#include <string.h>

#include "formats/base/text.h"
#include "formats/image/erofs.h"
#include "formats/image/ext4.h"
#include "formats/image/f2fs.h"
#include "formats/image/gpt.h"
#include "formats/image/payload.h"
#include "formats/image/sparse.h"

enum {
    HEAD_SIZE = 12 * 1024,
    DRAIN_ENTRIES = 256,
    DRAIN_DIRECTORIES = 16,
    DRAIN_PIECES = 4,
    DRAIN_PIECE_SIZE = 40000,
};

struct walk {
    struct volume *volume;
    struct arena *arena;
    uint8_t *piece;
    size_t piece_size;
    string_list lines;
};

static bool load_head(struct source *source, struct arena *arena, struct bytes *head,
                      struct error *error)
{
    return source && source_load(source, 0, min_u64(source->size, HEAD_SIZE), arena, head, error);
}

struct source *block_image_expand(struct source *source, struct arena *arena, struct error *error)
{
    struct bytes head;

    if (!load_head(source, arena, &head, error))
        return NULL;
    return sparse_probe(head) ? sparse_open(source, arena, error) : source;
}

struct volume *block_image_open(struct source *source, const struct super_options *options,
                                struct arena *arena, struct error *error)
{
    static const struct {
        bool (*probe)(struct bytes head);
        volume_opener *open;
    } formats[] = {{payload_probe, payload_open},
                   {gpt_probe, gpt_open},
                   {erofs_probe, erofs_open},
                   {f2fs_probe, f2fs_open},
                   {ext4_probe, ext4_open}};
    struct bytes head;

    source = block_image_expand(source, arena, error);
    if (!load_head(source, arena, &head, error))
        return NULL;
    if (!super_empty_probe(head) && super_probe(head))
        return super_open(source, options, arena, error);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (formats[i].probe(head))
            return formats[i].open(source, arena, error);
    }
    error_set(error, ERROR_NONE, "%s", super_empty_probe(head) ? "super_empty" : "not recognised");
    return NULL;
}

static const char *hash_file(struct walk *walk, const struct entry *file, const char *path,
                             struct error *error)
{
    struct source *content = walk->volume->open(walk->volume, file, path, walk->arena, error);
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    uint8_t hash[EVP_MAX_MD_SIZE];
    unsigned hash_size = 0;
    bool read = content != NULL;

    EVP_DigestInit(context, EVP_sha256());
    for (uint64_t offset = 0; read && offset < content->size; offset += walk->piece_size) {
        const size_t size = (size_t)min_u64(walk->piece_size, content->size - offset);

        read = source_read(content, offset, walk->piece, size, error);
        EVP_DigestUpdate(context, walk->piece, size);
    }
    EVP_DigestFinal(context, hash, &hash_size);
    EVP_MD_CTX_free(context);
    return read ? text_hex(walk->arena, hash, hash_size) : NULL;
}

static bool describe_children(struct walk *walk, const struct entry *directory, const char *prefix,
                              struct error *error)
{
    entry_list children = {0};

    if (!walk->volume->list(walk->volume, directory, walk->arena, &children, error))
        return false;
    for (size_t i = 0; i < children.count; i++) {
        const struct entry *child = &children.items[i];
        const char *path = arena_format(walk->arena, "%s%s", prefix, child->name);
        const char *content = text_or(child->target, "-");
        const bool is_directory = child->type == ENTRY_DIRECTORY;

        if (child->fault)
            return FAIL(error, ERROR_MALFORMED, "%s", child->fault);
        if (text_equal(path, "lost+found"))
            continue;
        if (child->type == ENTRY_FILE)
            content = hash_file(walk, child, path, error);
        if (!content ||
            (is_directory &&
             !describe_children(walk, child, arena_format(walk->arena, "%s/", path), error)))
            return false;
        LIST_PUSH(walk->arena, &walk->lines,
                  arena_format(walk->arena, "%c\t%" PRIu64 "\t%s\t%s", "fdls"[child->type],
                               is_directory ? 0 : child->size, content, path));
    }
    return true;
}

static int compare_paths(const void *a, const void *b)
{
    return strcmp(strrchr(*(const char *const *)a, '\t'), strrchr(*(const char *const *)b, '\t'));
}

const char *block_image_listing(struct volume *volume, size_t piece_size, struct arena *arena,
                                struct error *error)
{
    struct walk walk = {volume, arena, arena_buffer(arena, piece_size, error), piece_size, {0}};

    if (!walk.piece || !describe_children(&walk, &volume->root, "", error))
        return NULL;
    LIST_SORT(&walk.lines, compare_paths);
    return arena_format(arena, "%s\n", text_join(arena, &walk.lines, "\n"));
}

void block_image_drain_source(struct source *source)
{
    uint8_t piece[DRAIN_PIECE_SIZE];
    struct error error;

    if (!source)
        return;

    const size_t size = (size_t)min_u64(sizeof piece, source->size);

    for (uint64_t i = 0; i < (size < source->size ? DRAIN_PIECES : 1); i++)
        source_read(source, (source->size - size) / (DRAIN_PIECES - 1) * i, piece, size, &error);
}

void block_image_drain(struct volume *volume)
{
    if (!volume)
        return;

    struct arena *arena = arena_new();
    entry_list queue = {0};
    size_t directories = 0;
    struct error error;

    LIST_PUSH(arena, &queue, volume->root);
    for (size_t i = 0; i < queue.count && i < DRAIN_ENTRIES; i++) {
        const struct entry entry = queue.items[i];

        if (entry.type == ENTRY_DIRECTORY && directories++ < DRAIN_DIRECTORIES)
            volume->list(volume, &entry, arena, &queue, &error);
        else if (entry.type == ENTRY_FILE)
            block_image_drain_source(volume->open(volume, &entry, entry.name, arena, &error));
    }
    arena_free(arena);
}

int block_image_fuzz(const uint8_t *data, size_t size, volume_opener *open)
{
    struct arena *arena = arena_new();
    struct error error;
    struct source *source = block_image_expand(
        source_from_memory(arena, (struct bytes){data, size}, "input"), arena, &error);

    if (source)
        block_image_drain(open(source, arena, &error));
    arena_free(arena);
    return 0;
}
