/* Binary XML, resource tables and unsigned APKs, built in memory as ResourceTypes.h lays them out.
 */
#ifndef ROMAUDIT_TESTS_FAKE_CHUNKS_H
#define ROMAUDIT_TESTS_FAKE_CHUNKS_H

#include "formats/apk/manifest.h"
#include "formats/base/cursor.h"
#include "formats/base/text.h"

/* Bytes that a test may go on to damage. */
struct fake {
    struct arena *arena;
    LIST_OF(uint8_t) bytes;
};

struct bytes fake_bytes(const struct fake *fake);
void fake_put(struct fake *fake, size_t width, uint64_t value);
void fake_patch(struct fake *fake, size_t offset, size_t width, uint64_t value);

/* The offset of the first chunk of this type and header size. Aborts if there is none. */
size_t fake_find_chunk(const struct fake *fake, uint16_t type, uint16_t header_size);

/* A string pool. In UTF-16, each byte of a string becomes one unit. */
void fake_put_pool(struct fake *fake, const string_list *strings, bool is_utf8);

/* A UTF-8 document, with attributes in the tree's order; `fake_manifest` takes it as text. */
struct fake fake_document(struct arena *arena, const struct element *root);
struct fake fake_manifest(struct arena *arena, const char *xml);

/* Flags that may be combined. */
enum fake_dialect {
    FAKE_DENSE = 0,
    FAKE_SPARSE = 0x01,
    FAKE_OFFSET16 = 0x02,
    FAKE_COMPACT = 0x04,
    FAKE_FLAGGED = 0x08, /* each type chunk is wrapped in one for a feature flag */
};

struct fake_entry {
    uint32_t id;
    const char *name; /* "TYPE/KEY" */
    struct value value;
    uint32_t sdk;
    uint8_t qualifier; /* the offset of a byte of the configuration that is set to 1, or 0 */
    bool is_map;       /* with `value` as its only item, or with none if that is VALUE_NULL */
};

/*
 * One package, with the id of the first entry. Neighbours of one type and configuration share a
 * chunk and must ascend. An entry that has a qualifier or a version is marked as varying.
 */
struct fake fake_table(struct arena *arena, unsigned dialect, const struct fake_entry *entries,
                       size_t count);

struct fake_file {
    const char *name;
    struct bytes content;
    bool is_deflated;
    bool is_unaligned;
};

struct fake fake_zip(struct arena *arena, const struct fake_file *files, size_t count);

/* A manifest and, if `count` is not 0, a dense table. */
struct bytes fake_apk(struct arena *arena, const char *xml, const struct fake_entry *entries,
                      size_t count);

#endif
