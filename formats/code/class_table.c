#include "formats/code/class_table.h"

#include <stdlib.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"

#define HASH_FACTOR UINT64_C(0x9e3779b97f4a7c15)

enum {
    HALF_WORD_BITS = 32,
};

/* Eight bytes at a time. No search depends on it for more than speed. */
static uint64_t hash_text(uint64_t hash, const char *text)
{
    const size_t length = strlen(text);

    for (size_t done = 0; done <= length; done += sizeof(uint64_t)) {
        uint64_t word = 0;

        if (length - done >= sizeof word)
            memcpy(&word, text + done, sizeof word);
        else
            memcpy(&word, text + done, length - done);
        hash = (hash ^ word) * HASH_FACTOR + 1;
        hash ^= hash >> HALF_WORD_BITS;
    }
    return hash;
}

struct class_info class_info_read(struct dex *dex, uint32_t index, struct arena *arena)
{
    const struct dex_class class = dex_class_at(dex, index);
    struct class_info info = {.name = arena_string(arena, dex_type_name(dex, class.type)),
                              .access = class.access};
    static const char *const only_object[] = {"Ljava/lang/Object;"};

    if (class.superclass == DEX_NO_INDEX)
        return info;

    const uint32_t interfaces = dex_list_size(dex, class.interfaces);
    const char *superclass = dex_type_name(dex, class.superclass);
    const bool is_object = strcmp(superclass, only_object[0]) == 0;

    info.parent_count = (uint16_t)(interfaces + 1);
    info.parents = only_object;
    if (is_object && interfaces == 0)
        return info;

    const char **parents = ARENA_ARRAY(arena, const char *, info.parent_count);

    parents[0] = is_object ? only_object[0] : arena_string(arena, superclass);
    for (uint32_t i = 0; i < interfaces; i++)
        parents[i + 1] =
            arena_string(arena, dex_type_name(dex, dex_list_type(dex, class.interfaces, i)));
    info.parents = parents;
    return info;
}

uint32_t class_member_key(struct dex *dex, enum dex_table table, uint32_t index)
{
    const struct dex_id id = dex_id_at(dex, table, index);
    uint64_t hash = hash_text(table, dex_string(dex, id.name));

    if (table == DEX_FIELDS)
        return (uint32_t)hash_text(hash, dex_type_name(dex, id.type));

    const struct dex_prototype prototype = dex_prototype_at(dex, id.type);
    const uint32_t count = dex_list_size(dex, prototype.parameters);

    for (uint32_t i = 0; i < count; i++)
        hash = hash_text(hash, dex_type_name(dex, dex_list_type(dex, prototype.parameters, i)));
    return (uint32_t)hash_text(hash, dex_type_name(dex, prototype.result));
}

static int compare_keys(const void *left, const void *right)
{
    const uint32_t a = *(const uint32_t *)left;
    const uint32_t b = *(const uint32_t *)right;

    return (a > b) - (a < b);
}

bool class_has_member(const struct class_info *class, uint32_t key)
{
    return class->members &&
           bsearch(&key, class->members, class->member_count, sizeof key, compare_keys);
}

static const char *replace_all(char *text, char old, char next)
{
    for (char *found = strchr(text, old); found; found = strchr(found, old))
        *found = next;
    return text;
}

const char *class_descriptor(struct arena *arena, const char *name)
{
    return replace_all(arena_format(arena, "L%s;", name), '.', '/');
}

const char *class_java_name(struct arena *arena, const char *descriptor)
{
    const size_t length = strlen(descriptor);

    if (length < 2 || descriptor[0] != 'L')
        return arena_string(arena, descriptor);
    return replace_all(arena_substring(arena, descriptor + 1, length - 2), '/', '.');
}

static bool is_within_limit(const struct arena *arena, struct error *error)
{
    return arena_size(arena) <= LIMIT_SHARED_CLASSES ||
           FAIL(error, ERROR_LIMIT, "its classes pass the limit of %d MiB",
                (int)(LIMIT_SHARED_CLASSES / MIB));
}

bool class_table_read(struct dex_files *files, struct arena *arena, struct class_table *table,
                      struct error *error)
{
    struct class_table result = {0};
    struct dex *dex = NULL;

    for (size_t number = 0; (dex = dex_files_at(files, number)) != NULL; number++) {
        struct class_info *classes =
            ARENA_ARRAY(arena, struct class_info, dex_count(dex, DEX_CLASSES));

        for (uint32_t i = 0; i < dex_count(dex, DEX_CLASSES); i++) {
            classes[i] = class_info_read(dex, i, arena);
            LIST_PUSH(arena, &result.classes, &classes[i]);
            if (!is_within_limit(arena, error))
                return false;
        }
        dex_files_release(files);
    }
    if (!dex_files_are_sound(files, error))
        return false;
    *table = result;
    return true;
}

static bool read_members(struct dex *dex, uint32_t index, struct class_info *class,
                         struct arena *arena, struct error *error)
{
    struct dex_members members = dex_members(dex, dex_class_at(dex, index));
    uint64_t count = 0;

    for (size_t i = 0; i < COUNT_OF(members.left); i++)
        count += members.left[i];
    count = min_u64(count, (uint64_t)2 * (UINT16_MAX + 1));

    uint32_t *keys = ARENA_ARRAY(arena, uint32_t, (size_t)count + 1);
    uint32_t done = 0;

    while (done < count && dex_next_member(dex, &members))
        keys[done++] = class_member_key(dex, members.table, members.index);
    if (!dex_is_sound(dex, error) || !is_within_limit(arena, error))
        return false;
    sort_items(keys, done, sizeof *keys, compare_keys);
    class->members = keys;
    class->member_count = done;
    return true;
}

bool class_table_read_members(const struct class_table *table, struct dex_files *files,
                              struct arena *arena, struct error *error)
{
    struct dex *dex = NULL;
    size_t position = 0;

    for (size_t number = 0; (dex = dex_files_at(files, number)) != NULL; number++) {
        for (uint32_t i = 0; i < dex_count(dex, DEX_CLASSES) && position < table->classes.count;
             i++) {
            struct class_info *class = table->classes.items[position++];

            if (class->needs_members && !read_members(dex, i, class, arena, error))
                return false;
        }
        dex_files_release(files);
    }
    return dex_files_are_sound(files, error);
}

/*
 * The index is the classes in the order of their hashes' buckets. Each bucket is sorted by name, so
 * names that were chosen to collide cost no more than a sort.
 */
struct ranked_class {
    struct class_info *class;
    size_t rank;
};

static uint32_t bucket_of(const struct class_table *table, const char *name)
{
    return (uint32_t)(hash_text(0, name) % table->bucket_count);
}

static int compare_ranked(const void *left, const void *right)
{
    const struct ranked_class *a = left;
    const struct ranked_class *b = right;
    const int order = strcmp(a->class->name, b->class->name);

    return order ? order : (a->rank > b->rank) - (a->rank < b->rank);
}

static size_t package_length(const char *name)
{
    return (size_t)(text_basename(name) - name);
}

/* Neighbours mostly share their package, so few of them reach the map. */
static void index_packages(struct class_table *table, struct arena *arena)
{
    char package[LIMIT_CLASS_NAME + 1] = "";

    table->packages = map_new(arena);
    for (size_t i = 0; i < table->classes.count; i++) {
        const char *name = table->classes.items[i]->name;
        const size_t length = package_length(name);

        if (strncmp(name, package, length) == 0 && !package[length])
            continue;
        memcpy(package, name, length);
        package[length] = '\0';
        if (length && !map_get(table->packages, package))
            map_put(table->packages, arena_string(arena, package), name);
    }
}

bool class_table_has_package_of(const struct class_table *table, const char *name)
{
    char package[LIMIT_CLASS_NAME + 1] = "";

    memcpy(package, name, (size_t)min_u64(package_length(name), LIMIT_CLASS_NAME));
    return table->packages && map_get(table->packages, package);
}

void class_table_index(struct class_table *table, struct arena *arena)
{
    const size_t count = table->classes.count;
    struct arena *scratch = arena_new();
    struct ranked_class *ranked = ARENA_ARRAY(scratch, struct ranked_class, count);
    uint32_t *homes = ARENA_ARRAY(scratch, uint32_t, count);

    table->bucket_count = (uint32_t)count + 1;
    table->buckets = ARENA_ARRAY(arena, uint32_t, table->bucket_count + 1);
    table->index = ARENA_ARRAY(arena, struct class_info *, count);
    for (size_t i = 0; i < count; i++) {
        homes[i] = bucket_of(table, table->classes.items[i]->name);
        table->buckets[homes[i]]++;
    }
    /* Each entry becomes the end of its bucket, and then, as the bucket fills, its start. */
    for (uint32_t i = 1; i <= table->bucket_count; i++)
        table->buckets[i] += table->buckets[i - 1];
    for (size_t i = 0; i < count; i++)
        ranked[--table->buckets[homes[i]]] = (struct ranked_class){table->classes.items[i], i};
    for (uint32_t i = 0; i < table->bucket_count; i++)
        if (table->buckets[i + 1] - table->buckets[i] > 1)
            sort_items(ranked + table->buckets[i], table->buckets[i + 1] - table->buckets[i],
                       sizeof *ranked, compare_ranked);
    for (size_t i = 0; i < count; i++)
        table->index[i] = ranked[i].class;
    index_packages(table, arena);
    arena_free(scratch);
}

struct class_info *class_table_find(const struct class_table *table, const char *name)
{
    if (!table->index)
        return NULL;

    const uint32_t bucket = bucket_of(table, name);
    const uint32_t end = table->buckets[bucket + 1];
    uint32_t low = table->buckets[bucket];

    for (uint32_t high = end; low < high;) {
        const uint32_t middle = low + (high - low) / 2;

        if (strcmp(table->index[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low < end && strcmp(table->index[low]->name, name) == 0 ? table->index[low] : NULL;
}
