/*
 * One dex file, standard or compact, of which only the parts that are asked for are read.
 *
 * As with a cursor, a failure sticks: from then on every answer is empty, so ask a series of
 * questions and test dex_is_sound once. A dex is used by one thread at a time.
 */
#ifndef ROMAUDIT_CODE_DEX_H
#define ROMAUDIT_CODE_DEX_H

#include "formats/base/source.h"

#define DEX_NO_INDEX UINT32_MAX

enum dex_access {
    DEX_PUBLIC = 0x1,
    DEX_STATIC = 0x8,
    DEX_INTERFACE = 0x200,
    DEX_ABSTRACT = 0x400,
    DEX_CONSTRUCTOR = 0x10000,
};

enum dex_table {
    DEX_STRINGS,
    DEX_TYPES, /* sorted by name */
    DEX_PROTOTYPES,
    DEX_FIELDS, /* these two are sorted by class */
    DEX_METHODS,
    DEX_CLASSES, /* a superclass comes before its subclasses */
    DEX_TABLE_COUNT,
};

struct dex_header {
    int version; /* 35 to 41; 0 for compact dex */
    uint64_t size;
    bool has_successor; /* another dex of the same container follows it */
};

struct dex;

/*
 * Opens the dex whose header is at `offset`. `*memory` is the sum of what this and other dex files
 * have read, and is held to LIMIT_DEX_MEMORY. NULL on failure. Borrows `source` and `memory`.
 */
struct dex *dex_open(struct source *source, uint64_t offset, uint64_t *memory, struct arena *arena,
                     struct error *error);

/* The same for bytes that are in memory already, which it borrows. */
struct dex *dex_open_bytes(struct bytes bytes, uint64_t offset, const char *label,
                           struct arena *arena, struct error *error);

bool dex_is_sound(const struct dex *dex, struct error *error);
const struct dex_header *dex_header(const struct dex *dex);
uint32_t dex_count(const struct dex *dex, enum dex_table table);

/* In modified UTF-8. Strings live as long as the dex. */
const char *dex_string(struct dex *dex, uint32_t index) NEVER_NULL;

/* A descriptor, such as "Lcom/acme/App;". */
const char *dex_type_name(struct dex *dex, uint32_t type) NEVER_NULL;

/* The first type whose name does not sort before `name`; the number of types if there is none. */
uint32_t dex_first_type_from(struct dex *dex, const char *name);

/* DEX_NO_INDEX if the file does not mention the type. */
uint32_t dex_find_type(struct dex *dex, const char *name);

struct dex_class {
    uint32_t type;
    uint32_t access;
    uint32_t superclass; /* DEX_NO_INDEX for java.lang.Object */
    uint32_t interfaces; /* the offset of a list of types */
    uint32_t members;    /* the offset for dex_members */
};

struct dex_class dex_class_at(struct dex *dex, uint32_t index);

/* The index of the class that defines a type, or DEX_NO_INDEX. Accepts DEX_NO_INDEX. */
uint32_t dex_class_of_type(struct dex *dex, uint32_t type);

uint32_t dex_list_size(struct dex *dex, uint32_t list);
uint32_t dex_list_type(struct dex *dex, uint32_t list, uint32_t position);

/* An entry of DEX_FIELDS or DEX_METHODS. */
struct dex_id {
    uint32_t owner; /* a type */
    uint32_t type;  /* of a field; of a method, its prototype */
    uint32_t name;  /* a string */
};

struct dex_id dex_id_at(struct dex *dex, enum dex_table table, uint32_t index);

struct dex_prototype {
    uint32_t result;     /* a type */
    uint32_t parameters; /* the offset of a list of types */
};

struct dex_prototype dex_prototype_at(struct dex *dex, uint32_t index);

/* Goes through the fields and then the methods that a class defines. */
struct dex_members {
    enum dex_table table; /* these four describe the current member */
    uint32_t index;
    uint32_t access;
    uint32_t code; /* the offset of a method's code, or 0 */

    uint64_t position;
    uint32_t left[4]; /* static fields, instance fields, direct methods, virtual methods */
    size_t list;
};

struct dex_members dex_members(struct dex *dex, struct dex_class class);
bool dex_next_member(struct dex *dex, struct dex_members *members);

/* For dex_code.c. A cursor over at least DEX_LONGEST_RECORD bytes at an offset, or to the end. */
enum {
    DEX_LONGEST_RECORD = 1032,
};
struct cursor dex_record(struct dex *dex, uint64_t offset);

/* Fails the dex if the cursor has failed. Returns whether the dex is valid. */
bool dex_check(struct dex *dex, const struct cursor *cursor);

uint32_t dex_uleb128(struct cursor *cursor);

#endif
