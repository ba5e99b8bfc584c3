/*
 * The build gives each partition an unsigned footer with the same descriptor that vbmeta signs. So
 * a stale image shows at the cost of two small reads. An image is hashed if the user asks, and also
 * if its footer differs, since the footer has no authority and the data decides.
 */
#include "formats/rom/avb_read.h"

#include <inttypes.h>

#include "formats/base/limits.h"
#include "formats/base/map.h"
#include "formats/image/zip.h"
#include "formats/rom/input_images.h"
#include "formats/rom/small_files.h"
#include "formats/rom/tree_node.h"

#define ROOT_NAME "vbmeta"

enum {
    PROBED_SIZE = 4096,
};

struct reader {
    struct rom *rom;
    struct tree *tree;
    struct arena *arena;
};

struct hashing {
    struct avb_partition *partition;
    struct source *image;
    const struct tree_options *options;
    struct error error;
};

typedef LIST_OF(struct hashing) hashing_list;

static void add_fault(const struct reader *reader, const char *message)
{
    LIST_PUSH(reader->arena, &reader->rom->faults, arena_string(reader->arena, message));
}

/* Sets `*reason` if the file is not what a device would be given as this partition. */
static bool probe_stand_in(struct source *image, bool is_vbmeta, const char **reason,
                           struct error *error)
{
    uint8_t buffer[PROBED_SIZE];
    const struct bytes head = {buffer, sizeof buffer};

    if (!avb_read_padded(image, 0, buffer, sizeof buffer, error))
        return false;
    if (zip_is_lfs_pointer(image))
        *reason = ZIP_LFS_POINTER_MESSAGE;
    else if (image->size == 0 || (is_vbmeta && bytes_are_zero(head)))
        *reason = "the file is blank";
    else if (is_vbmeta && !bytes_start_with(head, VBMETA_MAGIC) &&
             memmem(buffer, sizeof buffer, VBMETA_MAGIC, strlen(VBMETA_MAGIC)))
        *reason = "the file has a vendor's header before the AVB metadata";
    return true;
}

/* Without a footer, libavb looks at the start of any partition. */
static bool read_own_vbmeta(struct source *image, bool is_vbmeta, struct arena *arena,
                            struct vbmeta *vbmeta, struct error *error)
{
    uint8_t magic[sizeof VBMETA_MAGIC - 1];

    if (!is_vbmeta) {
        if (!vbmeta_read(image, VBMETA_BY_FOOTER, arena, vbmeta, error) ||
            !avb_read_padded(image, 0, magic, sizeof magic, error))
            return false;
        if (vbmeta->status != VBMETA_ABSENT || memcmp(magic, VBMETA_MAGIC, sizeof magic) != 0)
            return true;
    }
    return vbmeta_read(image, VBMETA_AT_START, arena, vbmeta, error);
}

struct opened {
    struct source *image; /* NULL unless it was read */
    const char *origin;
    const char *problem;
    enum error_kind failure;
    struct vbmeta vbmeta;
};

static struct opened open_partition(const struct reader *reader, const char *name)
{
    const bool is_vbmeta = text_starts_with(name, ROOT_NAME);
    struct opened opened = {0};
    struct source *image = NULL;
    struct error error;

    const bool has_failed =
        !tree_open_image(reader->tree, name, &image, &error) ||
        (image && !(probe_stand_in(image, is_vbmeta, &opened.problem, &error) &&
                    read_own_vbmeta(image, is_vbmeta, reader->arena, &opened.vbmeta, &error)));
    opened.failure = has_failed ? error.kind : ERROR_NONE;
    if (image || has_failed)
        opened.origin = image ? image->label : name;
    if (has_failed)
        opened.problem = arena_string(reader->arena, error.message);
    else if (opened.problem)
        opened.problem = rom_fault_line(opened.origin, opened.problem, reader->arena);
    else
        opened.image = image;
    return opened;
}

/*
 * Unless the user asked for the images, only a damaged vbmeta is a fault of the input. The rest,
 * such as a patch without its base, is not checked.
 */
static void note_failure(const struct reader *reader, const char *name, const struct opened *opened)
{
    const bool is_damaged_vbmeta =
        text_starts_with(name, ROOT_NAME) && opened->failure != ERROR_UNSUPPORTED;

    if (opened->failure != ERROR_NONE && (reader->rom->avb.hashes_all || is_damaged_vbmeta))
        add_fault(reader, opened->problem);
}

static void add_link(const struct reader *reader, const char *name, const struct avb_chain *chain,
                     const struct opened *opened)
{
    note_failure(reader, name, opened);
    LIST_PUSH(reader->arena, &reader->rom->avb.links,
              (struct avb_link){name, chain, opened->origin, opened->problem,
                                opened->image ? opened->vbmeta : (struct vbmeta){0}});
}

/* A device with no vbmeta partition starts at boot, which then describes other partitions. */
static bool add_root(const struct reader *reader)
{
    struct opened root = open_partition(reader, ROOT_NAME);

    if (root.origin) {
        add_link(reader, ROOT_NAME, NULL, &root);
        return true;
    }
    root = open_partition(reader, "boot");
    if (!root.image || (root.vbmeta.chains.count == 0 && root.vbmeta.digests.count < 2))
        return false;
    add_link(reader, "boot", NULL, &root);
    return true;
}

static void follow_chains(const struct reader *reader, const struct vbmeta *root)
{
    for (size_t i = 0; i < root->chains.count && i + 1 < LIMIT_AVB_IMAGES; i++) {
        const struct avb_chain *chain = &root->chains.items[i];
        const struct opened opened = open_partition(reader, chain->partition);

        add_link(reader, chain->partition, chain, &opened);
    }
}

static enum avb_footer compare_footer(const struct vbmeta *own, const struct avb_digest *expected)
{
    enum avb_footer result = AVB_FOOTER_NONE;

    for (size_t i = 0; i < own->digests.count; i++) {
        const struct avb_digest *digest = &own->digests.items[i];

        if (bytes_equal(digest->digest, expected->digest))
            return AVB_FOOTER_MATCHES;
        result = AVB_FOOTER_DIFFERS;
    }
    return result;
}

/* Returns the image, if it is to be hashed. */
static struct source *compare_image(const struct reader *reader, struct avb_partition *partition)
{
    const struct avb_digest *expected = partition->expected;
    const struct opened opened = open_partition(reader, expected->partition);

    note_failure(reader, expected->partition, &opened);
    partition->origin = opened.origin;
    partition->problem = opened.problem;
    if (!opened.image)
        return NULL;
    if (expected->digest.size == 0) {
        partition->problem = "the digest is kept on the device";
        return NULL;
    }
    partition->is_too_short = !avb_content_fits(opened.image, expected);
    partition->footer = compare_footer(&opened.vbmeta, expected);
    if (!reader->rom->avb.hashes_all && partition->footer != AVB_FOOTER_DIFFERS)
        return NULL;
    return opened.image;
}

static void list_partitions(const struct reader *reader)
{
    struct avb_facts *avb = &reader->rom->avb;
    struct map *seen = map_new(reader->arena);

    for (size_t i = 0; i < avb->links.count; i++) {
        const struct avb_link *link = &avb->links.items[i];

        for (size_t k = 0; k < link->vbmeta.digests.count; k++) {
            const struct avb_digest *digest = &link->vbmeta.digests.items[k];
            const struct avb_digest *earlier = map_get(seen, digest->partition);

            /* init takes a partition's first hash tree descriptor. */
            if (earlier && ((earlier->is_tree && digest->is_tree) ||
                            bytes_equal(earlier->digest, digest->digest)))
                continue;
            if (avb->partitions.count == LIMIT_AVB_PARTITIONS) {
                add_fault(reader, arena_format(reader->arena, "%s: over the limit of %d digests",
                                               link->origin, LIMIT_AVB_PARTITIONS));
                return;
            }
            map_put(seen, digest->partition, digest);
            LIST_PUSH(reader->arena, &avb->partitions,
                      (struct avb_partition){.expected = digest, .signed_in = link});
        }
    }
}

static void hash_partition(void *context, size_t index)
{
    struct hashing *hashing = &((hashing_list *)context)->items[index];

    avb_content_verify(hashing->image, hashing->partition->expected, hashing->options->pool,
                       hashing->options->progress, &hashing->partition->content, &hashing->error);
}

static void compare_images(const struct reader *reader)
{
    const struct tree_options *options = &reader->tree->options;
    struct avb_facts *avb = &reader->rom->avb;
    hashing_list work = {0};
    uint64_t room = LIMIT_HASHED_IMAGES;
    uint64_t total = 0;

    for (size_t i = 0; i < avb->partitions.count; i++) {
        struct avb_partition *partition = &avb->partitions.items[i];
        struct source *image = compare_image(reader, partition);

        if (!image)
            continue;

        const uint64_t cost = avb_content_cost(image, partition->expected);

        if (cost > room) {
            partition->problem = arena_format(
                reader->arena, "%s: the images to hash are over the limit of %" PRIu64 " GiB",
                image->label, LIMIT_HASHED_IMAGES / GIB);
            add_fault(reader, partition->problem);
            continue;
        }
        room -= cost;
        LIST_PUSH(reader->arena, &work, (struct hashing){partition, image, options, {0}});
        total += min_u64(partition->expected->data_size, image->size);
    }
    progress_begin(options->progress, "hashing images", total);
    pool_run(options->pool, work.count, hash_partition, &work);
    for (size_t i = 0; i < work.count; i++) {
        const struct error *error = &work.items[i].error;

        if (error->kind != ERROR_NONE)
            work.items[i].partition->problem = arena_string(reader->arena, error->message);
        if (error->kind == ERROR_IO)
            add_fault(reader, error->message);
    }
}

static const char *digest_of_chain(const struct avb_facts *avb, enum hash hash, struct arena *arena)
{
    EVP_MD_CTX *context = hash_new();
    bool is_whole = true;

    hash_start(context, hash);
    for (size_t i = 0; i < avb->links.count; i++) {
        const struct vbmeta *vbmeta = &avb->links.items[i].vbmeta;

        is_whole &= vbmeta_was_read(vbmeta);
        hash_add(context, vbmeta->content.data, vbmeta->content.size);
    }

    const struct digest digest = hash_finish(context);

    EVP_MD_CTX_free(context);
    return is_whole ? text_hex(arena, digest.data, digest.size) : NULL;
}

void rom_read_avb_chain(struct rom *rom, struct tree *tree, struct arena *arena)
{
    const struct reader reader = {rom, tree, arena};

    if (!add_root(&reader))
        return;

    const struct vbmeta root = rom->avb.links.items[0].vbmeta;

    /* With this flag libavb reads nothing more. */
    if (root.flags & VBMETA_VERIFICATION_OFF)
        return;
    follow_chains(&reader, &root);
    rom->avb.digest = digest_of_chain(&rom->avb, HASH_SHA256, arena);
    rom->avb.boot_digest = text_starts_with(text_or(root.algorithm, ""), "SHA512")
                               ? digest_of_chain(&rom->avb, HASH_SHA512, arena)
                               : rom->avb.digest;
}

void rom_read_avb(struct rom *rom, struct tree *tree, struct arena *arena)
{
    const struct reader reader = {rom, tree, arena};
    const struct avb_facts *avb = &rom->avb;

    rom->avb.hashes_all = tree->options.verify_images;
    rom_read_avb_chain(rom, tree, arena);
    if (avb->links.count == 0 || avb->links.items[0].vbmeta.flags & VBMETA_VERIFICATION_OFF)
        return;
    list_partitions(&reader);
    compare_images(&reader);
}
