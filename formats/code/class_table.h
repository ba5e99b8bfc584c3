/* All classes of a jar, for the class loaders that many apps share. */
#ifndef ROMAUDIT_CODE_CLASS_TABLE_H
#define ROMAUDIT_CODE_CLASS_TABLE_H

#include "formats/base/map.h"
#include "formats/code/dex_files.h"

/* Names are descriptors, such as "Lcom/acme/App;". */
struct class_info {
    const char *name;
    const char *const *parents; /* the superclass and then the interfaces */
    const uint32_t *members;    /* their keys, sorted; NULL until class_table_read_members */
    uint32_t member_count;
    uint32_t access;
    uint16_t parent_count;      /* 0 for java.lang.Object */
    _Atomic bool needs_members; /* set by the caller, for class_table_read_members */
};

/* Copies the class at an index of a dex, without its members. */
struct class_info class_info_read(struct dex *dex, uint32_t index, struct arena *arena);

/* A hash of a member's name and full type, which is the same in every dex file. */
uint32_t class_member_key(struct dex *dex, enum dex_table table, uint32_t index);

bool class_has_member(const struct class_info *class, uint32_t key);

/* "Lcom/acme/App;" for "com.acme.App", and back. */
const char *class_descriptor(struct arena *arena, const char *name);
const char *class_java_name(struct arena *arena, const char *descriptor);

struct class_table {
    LIST_OF(struct class_info *) classes; /* in the order of the dex files */
    struct class_info **index;
    uint32_t *buckets;
    uint32_t bucket_count;
    struct map *packages; /* such as "Lcom/acme/" */
};

/* Fails once `arena` holds more than LIMIT_SHARED_CLASSES. */
bool class_table_read(struct dex_files *files, struct arena *arena, struct class_table *table,
                      struct error *error);

/* Fills in the members of the classes that need them. `files` are those it was read from. */
bool class_table_read_members(const struct class_table *table, struct dex_files *files,
                              struct arena *arena, struct error *error);

/* Makes `classes` searchable. Of two classes with one name, the earlier is found. */
void class_table_index(struct class_table *table, struct arena *arena);

/* NULL if it has no such class, or no index. */
struct class_info *class_table_find(const struct class_table *table, const char *name);

/* Whether it has a class in the same Java package as that one. Needs the index too. */
bool class_table_has_package_of(const struct class_table *table, const char *name);

#endif
