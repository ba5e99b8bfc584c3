#include "formats/avb/descriptors.h"

#include "formats/avb/fields.h"

enum tag {
    TAG_PROPERTY,
    TAG_HASH_TREE,
    TAG_HASH,
    TAG_COMMAND_LINE,
    TAG_CHAIN,
};

enum {
    ALIGNMENT = 8,
    ALGORITHM_NAME_SIZE = 32,
    ERROR_CORRECTION_SIZE = 20, /* the number of roots, the offset and the size */
    FLAGS_AND_RESERVED_SIZE = 64,
};

static const char *take_text(struct cursor *cursor, uint64_t size, struct arena *arena)
{
    const struct bytes text = avb_bytes(cursor, size);

    return arena_substring(arena, (const char *)text.data, text.size);
}

/* Both kinds of digest end alike. */
static void finish_digest(struct cursor *body, struct avb_digest digest, struct arena *arena,
                          struct vbmeta *vbmeta)
{
    digest.algorithm = take_text(body, ALGORITHM_NAME_SIZE, arena);

    const uint32_t name_size = avb_u32(body);
    const uint32_t salt_size = avb_u32(body);
    const uint32_t digest_size = avb_u32(body);

    cursor_take(body, FLAGS_AND_RESERVED_SIZE);
    digest.partition = take_text(body, name_size, arena);
    digest.salt = avb_bytes(body, salt_size);
    digest.digest = avb_bytes(body, digest_size);
    LIST_PUSH(arena, &vbmeta->digests, digest);
}

static void parse_hash_tree(struct cursor *body, struct arena *arena, struct vbmeta *vbmeta)
{
    struct avb_digest digest = {.is_tree = true};

    avb_u32(body); /* dm-verity's version */
    digest.data_size = avb_u64(body);
    digest.tree_offset = avb_u64(body);
    digest.tree_size = avb_u64(body);
    digest.data_block_size = avb_u32(body);
    digest.hash_block_size = avb_u32(body);
    cursor_take(body, ERROR_CORRECTION_SIZE);
    finish_digest(body, digest, arena, vbmeta);
}

static void parse_chain(struct cursor *body, struct arena *arena, struct vbmeta *vbmeta)
{
    struct avb_chain chain = {.rollback_location = avb_u32(body)};
    const uint32_t name_size = avb_u32(body);
    const uint32_t key_size = avb_u32(body);

    cursor_take(body, FLAGS_AND_RESERVED_SIZE);
    chain.partition = take_text(body, name_size, arena);
    chain.key = avb_key_identify(avb_bytes(body, key_size), arena);
    LIST_PUSH(arena, &vbmeta->chains, chain);
}

/* The bootloader does not look at properties, so a malformed one is only skipped. */
static void parse_property(struct cursor body, struct arena *arena, struct vbmeta *vbmeta)
{
    const uint64_t key_size = avb_u64(&body);
    const uint64_t value_size = avb_u64(&body);
    struct avb_property property = {.key = take_text(&body, key_size, arena)};

    cursor_u8(&body);
    property.value = take_text(&body, value_size, arena);
    if (!body.failed)
        LIST_PUSH(arena, &vbmeta->properties, property);
}

static void parse_command_line(struct cursor *body, struct arena *arena, struct vbmeta *vbmeta)
{
    avb_u32(body); /* flags */

    const uint32_t size = avb_u32(body);

    LIST_PUSH(arena, &vbmeta->command_lines, take_text(body, size, arena));
}

bool avb_descriptors_parse(struct cursor list, struct arena *arena, struct vbmeta *vbmeta)
{
    while (cursor_left(&list) > 0) {
        const uint64_t tag = avb_u64(&list);
        const uint64_t size = avb_u64(&list);
        struct cursor body = cursor_slice(&list, size);

        if (tag == TAG_PROPERTY)
            parse_property(body, arena, vbmeta);
        else if (tag == TAG_HASH_TREE)
            parse_hash_tree(&body, arena, vbmeta);
        else if (tag == TAG_HASH)
            finish_digest(&body, (struct avb_digest){.data_size = avb_u64(&body)}, arena, vbmeta);
        else if (tag == TAG_COMMAND_LINE)
            parse_command_line(&body, arena, vbmeta);
        else if (tag == TAG_CHAIN)
            parse_chain(&body, arena, vbmeta);
        if (body.failed || size % ALIGNMENT != 0)
            return false;
    }
    return !list.failed;
}
