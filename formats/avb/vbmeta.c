/*
 * A vbmeta structure is a header, an authentication block with a hash and a signature, and an
 * auxiliary block with the key and the descriptors. The hash covers the header and the auxiliary
 * block. The checks and their order are those of avb_vbmeta_image_verify.
 */
#include "formats/avb/vbmeta.h"

#include <inttypes.h>

#include "formats/avb/descriptors.h"
#include "formats/avb/fields.h"
#include "formats/base/limits.h"

#define FOOTER_MAGIC "AVBf"

enum {
    MAGIC_SIZE = 4,
    HEADER_SIZE = 256,
    BLOCK_ALIGNMENT = 64,
    RELEASE_TEXT_SIZE = 48,
    MAJOR_VERSION = 1,
    NEWEST_MINOR_VERSION = 3,
    FOOTER_SIZE = 64,
    ZEROS_PIECE_SIZE = 64 * 1024,
};

static const struct algorithm {
    const char *name;
    enum hash hash;
    uint32_t bits;
} ALGORITHMS[] = {
    {"NONE", HASH_COUNT, 0},
    {"SHA256_RSA2048", HASH_SHA256, 2048},
    {"SHA256_RSA4096", HASH_SHA256, 4096},
    {"SHA256_RSA8192", HASH_SHA256, 8192},
    {"SHA512_RSA2048", HASH_SHA512, 2048},
    {"SHA512_RSA4096", HASH_SHA512, 4096},
    {"SHA512_RSA8192", HASH_SHA512, 8192},
};

struct parts {
    struct bytes header;
    struct cursor auxiliary;
    uint32_t algorithm;
    struct bytes hash;
    struct bytes signature;
    struct bytes key;
    struct bytes descriptors;
};

const char *vbmeta_status_name(enum vbmeta_status status)
{
    static const char *const NAMES[] = {
        [VBMETA_ABSENT] = "ABSENT",
        [VBMETA_INVALID] = "INVALID_VBMETA_HEADER",
        [VBMETA_UNKNOWN] = "UNKNOWN",
        [VBMETA_NOT_SIGNED] = "OK_NOT_SIGNED",
        [VBMETA_HASH_MISMATCH] = "HASH_MISMATCH",
        [VBMETA_SIGNATURE_MISMATCH] = "SIGNATURE_MISMATCH",
        [VBMETA_OK] = "OK",
    };

    return NAMES[status];
}

static struct vbmeta unread(enum vbmeta_status status, const char *problem)
{
    return (struct vbmeta){.status = status, .problem = problem};
}

/* Takes an offset and a size from the header. A range outside the block fails the header. */
static struct bytes take_range(struct cursor *header, struct cursor block, bool is_optional)
{
    const uint64_t offset = avb_u64(header);
    const uint64_t size = avb_u64(header);
    const struct bytes range = avb_bytes(cursor_seek(&block, offset), size);

    header->failed |= block.failed && !(is_optional && size == 0);
    return range;
}

/* Goes on after the versions. Returns why the header is invalid, or NULL. */
static const char *parse_header(struct cursor *header, struct cursor *whole, struct parts *parts,
                                struct vbmeta *vbmeta)
{
    const uint64_t authentication_size = avb_u64(header);
    const uint64_t auxiliary_size = avb_u64(header);
    const struct cursor authentication = cursor_slice(whole, authentication_size);

    parts->auxiliary = cursor_slice(whole, auxiliary_size);
    if (whole->failed || authentication_size % BLOCK_ALIGNMENT != 0 ||
        auxiliary_size % BLOCK_ALIGNMENT != 0)
        return "the header of the AVB metadata gives impossible block sizes";
    parts->algorithm = avb_u32(header);
    parts->hash = take_range(header, authentication, false);
    parts->signature = take_range(header, authentication, false);
    parts->key = take_range(header, parts->auxiliary, false);
    take_range(header, parts->auxiliary, true); /* the key's metadata */
    parts->descriptors = take_range(header, parts->auxiliary, true);
    vbmeta->rollback_index = avb_u64(header);
    vbmeta->flags = avb_u32(header);
    vbmeta->rollback_location = avb_u32(header);
    if (header->failed)
        return "the header of the AVB metadata points outside its blocks";
    cursor_take(header, RELEASE_TEXT_SIZE - 1);
    return cursor_u8(header) == 0 ? NULL : "the release text of the AVB metadata has no end";
}

static enum vbmeta_status verify(const struct parts *parts, const char **problem)
{
    const struct algorithm *algorithm = &ALGORITHMS[parts->algorithm];

    *problem = "the AVB metadata is not signed";
    if (algorithm->bits == 0)
        return VBMETA_NOT_SIGNED;

    EVP_MD_CTX *context = hash_new();

    hash_start(context, algorithm->hash);
    hash_add(context, parts->header.data, parts->header.size);
    hash_add(context, parts->auxiliary.data, parts->auxiliary.size);

    const struct digest digest = hash_finish(context);

    EVP_MD_CTX_free(context);
    *problem = "the hash in the AVB metadata has the wrong size";
    if (parts->hash.size != digest.size)
        return VBMETA_INVALID;
    *problem = "the AVB metadata was changed after it was signed";
    if (!bytes_equal(parts->hash, digest_bytes(&digest)))
        return VBMETA_HASH_MISMATCH;

    switch (
        avb_key_verify(parts->key, algorithm->bits, algorithm->hash, &digest, parts->signature)) {
    case CRYPTO_VALID:
        *problem = NULL;
        return VBMETA_OK;
    case CRYPTO_REFUSED:
        *problem = "this computer's OpenSSL refuses to verify the AVB signature";
        return VBMETA_UNKNOWN;
    default:
        *problem = "the AVB signature does not verify";
        return VBMETA_SIGNATURE_MISMATCH;
    }
}

struct vbmeta vbmeta_parse(struct bytes bytes, struct arena *arena)
{
    struct cursor whole = cursor_of(bytes);
    struct parts parts = {.header = avb_bytes(&whole, HEADER_SIZE)};
    struct cursor header = cursor_of(parts.header);
    const uint32_t major = avb_u32(cursor_seek(&header, MAGIC_SIZE));
    const uint32_t minor = avb_u32(&header);
    struct vbmeta vbmeta = {0};

    if (!bytes_start_with(parts.header, VBMETA_MAGIC))
        return unread(VBMETA_ABSENT, "the AVB metadata does not start with " VBMETA_MAGIC);
    if (major != MAJOR_VERSION || minor > NEWEST_MINOR_VERSION)
        return unread(major == MAJOR_VERSION ? VBMETA_UNKNOWN : VBMETA_INVALID,
                      arena_format(arena,
                                   "the AVB metadata has the unknown version %" PRIu32 ".%" PRIu32,
                                   major, minor));

    const char *problem = parse_header(&header, &whole, &parts, &vbmeta);

    if (problem)
        return unread(VBMETA_INVALID, problem);
    if (parts.algorithm >= COUNT_OF(ALGORITHMS))
        return unread(VBMETA_UNKNOWN,
                      arena_format(arena, "the AVB metadata has the unknown algorithm %" PRIu32,
                                   parts.algorithm));
    if (!avb_descriptors_parse(cursor_of(parts.descriptors), arena, &vbmeta))
        return unread(VBMETA_INVALID, "the AVB metadata has a malformed descriptor");
    vbmeta.status = verify(&parts, &vbmeta.problem);
    if (!vbmeta_was_read(&vbmeta))
        return unread(vbmeta.status, vbmeta.problem);
    vbmeta.content = (struct bytes){bytes.data, whole.position};
    vbmeta.algorithm = ALGORITHMS[parts.algorithm].name;
    vbmeta.key = avb_key_identify(parts.key, arena);
    return vbmeta;
}

bool avb_read_padded(struct source *image, uint64_t offset, uint8_t *buffer, size_t length,
                     struct error *error)
{
    const size_t present = offset < image->size ? (size_t)min_u64(length, image->size - offset) : 0;

    memset(buffer + present, 0, length - present);
    return present == 0 || source_read(image, offset, buffer, present, error);
}

struct footer {
    bool is_present;
    uint64_t offset;
    uint64_t size;
};

/* Of the footer that ends at `end`, or whose zeros would follow there. */
static bool read_footer(struct source *image, uint64_t end, bool may_be_cut, struct footer *footer,
                        struct error *error)
{
    uint8_t tail[2 * FOOTER_SIZE] = {0};

    *footer = (struct footer){0};
    if (end < FOOTER_SIZE)
        return true;
    if (!source_read(image, end - FOOTER_SIZE, tail, FOOTER_SIZE, error))
        return false;

    const uint8_t *start =
        memmem(tail, may_be_cut ? FOOTER_SIZE : MAGIC_SIZE, FOOTER_MAGIC, MAGIC_SIZE);
    struct cursor cursor = cursor_over(start, start ? FOOTER_SIZE : 0);
    const uint32_t major = avb_u32(cursor_seek(&cursor, MAGIC_SIZE));

    avb_u32(&cursor); /* the minor version */
    avb_u64(&cursor); /* the size of the data */
    footer->offset = avb_u64(&cursor);
    footer->size = avb_u64(&cursor);
    footer->is_present = !cursor.failed && major <= MAJOR_VERSION;
    return true;
}

/* Moves `*end` back over zeros, as far as the limit allows. */
static bool skip_zeros(struct source *image, uint64_t *end, struct error *error)
{
    uint8_t piece[ZEROS_PIECE_SIZE];

    while (*end > 0 && image->size - *end < LIMIT_AVB_CUT_ZEROS) {
        size_t length = (size_t)min_u64(*end, sizeof piece);

        *end -= length;
        if (!source_read(image, *end, piece, length, error))
            return false;
        if (bytes_are_zero((struct bytes){piece, length}))
            continue;
        while (piece[length - 1] == 0)
            length--;
        *end += length;
        break;
    }
    return true;
}

/* A dump may have lost the zeros at the end, or be of a partition that is larger than the image. */
static bool find_footer(struct source *image, bool is_intact, struct footer *footer,
                        struct error *error)
{
    uint64_t end = image->size;

    if (!read_footer(image, end, false, footer, error))
        return false;
    return footer->is_present || is_intact ||
           (skip_zeros(image, &end, error) && read_footer(image, end, true, footer, error));
}

static bool read_range(struct source *image, uint64_t offset, size_t size, struct arena *arena,
                       struct vbmeta *vbmeta, struct error *error)
{
    uint8_t *buffer = ARENA_ARRAY(arena, uint8_t, size);

    if (!avb_read_padded(image, offset, buffer, size, error))
        return false;
    *vbmeta = vbmeta_parse((struct bytes){buffer, size}, arena);
    return true;
}

bool vbmeta_read(struct source *image, enum vbmeta_place place, struct arena *arena,
                 struct vbmeta *vbmeta, struct error *error)
{
    struct footer footer;

    if (place == VBMETA_AT_START)
        return read_range(image, 0, LIMIT_VBMETA_SIZE, arena, vbmeta, error);
    if (!find_footer(image, place == VBMETA_BY_INTACT_FOOTER, &footer, error))
        return false;
    if (!footer.is_present)
        *vbmeta = unread(VBMETA_ABSENT, "the image has no AVB footer");
    else if (footer.size > LIMIT_VBMETA_SIZE ||
             !range_fits(footer.offset, footer.size, image->size))
        *vbmeta = unread(VBMETA_INVALID, "the AVB footer gives an impossible offset or size");
    else
        return read_range(image, footer.offset, (size_t)footer.size, arena, vbmeta, error);
    return true;
}
