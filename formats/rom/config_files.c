/* The files that SystemConfig reads in any release, and the default grants. */
#include <string.h>

#include "formats/base/limits.h"
#include "formats/rom/configuration.h"
#include "formats/rom/dangling_link.h"
#include "formats/rom/small_files.h"

#define SKU_PREFIX "sku_"
#define DEFAULT_GRANTS "/etc/default-permissions"

static const char *const config_directories[] = {"sysconfig", "permissions"};
static const char *const config_partitions[] = {"system",  "vendor",           "odm",       "oem",
                                                "product", "product_services", "system_ext"};
static const char *const public_library_partitions[] = {"vendor", "system", "system_ext",
                                                        "product"};
/* Those of Android 9. Later releases survive whatever such a file says. */
static const char *const default_grant_partitions[] = {"system", "vendor", "odm", "oem", "product"};

struct reader {
    struct rom *rom;
    struct tree *tree;
    struct arena *arena;
    uint64_t bytes;
    size_t files;
    size_t items;
    bool exhausted;
};

static void add_fault(struct reader *reader, const char *path, const struct error *error)
{
    LIST_PUSH(reader->arena, &reader->rom->faults,
              rom_fault_line(path, error->message, reader->arena));
    reader->rom->has_unread_config = true;
}

static bool within_limits(struct reader *reader, struct error *error)
{
    if (++reader->files <= LIMIT_CONFIG_FILES && reader->bytes <= LIMIT_CONFIG_TOTAL &&
        reader->items <= LIMIT_CONFIG_ITEMS)
        return true;
    reader->exhausted = true;
    return FAIL(error, ERROR_LIMIT,
                "the configuration passes the limit of %d files, %d MiB or %d entries in all",
                LIMIT_CONFIG_FILES, (int)(LIMIT_CONFIG_TOTAL / MIB), LIMIT_CONFIG_ITEMS);
}

static bool is_in_input(const struct layout *layout, const char *path, struct arena *arena)
{
    for (size_t i = 0; i < layout->partitions.count; i++)
        if (text_starts_with(path, arena_format(arena, "/%s/", layout->partitions.items[i].name)))
            return true;
    return text_starts_with(path, "/apex/");
}

/* /system/vendor, /system/product and /system/system_ext are links, which many dumps have lost. */
static bool is_behind_lost_link(struct tree *tree, const char *path, struct arena *arena)
{
    static const char *const links[] = {"/system/vendor", "/system/product", "/system/system_ext"};
    const struct tree_file *file = NULL;
    struct error error;

    for (size_t i = 0; i < COUNT_OF(links); i++)
        if (text_starts_with(path, arena_format(arena, "%s/", links[i])))
            return tree_find(tree, links[i], false, &file, &error) && !file &&
                   tree_find(tree, path + strlen("/system"), true, &file, &error) && file;
    return false;
}

static enum library_file find_library_file(struct tree *tree, const char *name, struct arena *arena)
{
    /* system_server works in the root directory. */
    const char *path = name[0] == '/' ? name : arena_format(arena, "/%s", name);
    const struct tree_file *file = NULL;
    struct error error;

    if (!tree_find(tree, path, true, &file, &error))
        return LIBRARY_FILE_UNKNOWN;
    if (file)
        return LIBRARY_FILE_PRESENT;
    if (!is_in_input(tree_layout(tree), path, arena) || is_behind_lost_link(tree, path, arena) ||
        !tree_find(tree, path, false, &file, &error) ||
        (file && file->entry.type == ENTRY_LINK && dangling_link_may_resolve(tree, file)))
        return LIBRARY_FILE_UNKNOWN;
    return LIBRARY_FILE_ABSENT;
}

static bool parse_file(struct reader *reader, struct bytes text, struct arena *scratch,
                       struct config_file *file, struct error *error)
{
    if (strstr(file->path, DEFAULT_GRANTS "/"))
        return default_grants_parse(text, file->path, reader->arena, &reader->rom->default_grants,
                                    error);
    if (!text_ends_with(file->path, ".xml"))
        return sysconfig_parse_public_libraries(text, reader->arena, &file->content, error);
    if (!sysconfig_parse(text, reader->arena, &file->content, error))
        return false;
    for (size_t i = 0; i < file->content.items.count; i++) {
        struct config_item *item = &file->content.items.items[i];

        if (item->kind == CONFIG_LIBRARY || item->kind == CONFIG_APEX_LIBRARY)
            item->file = find_library_file(reader->tree, item->value, scratch);
    }
    return true;
}

static bool read_file(struct reader *reader, struct config_file file, struct error *error)
{
    const struct tree_file *found = NULL;

    if (!within_limits(reader, error) || !tree_find(reader->tree, file.path, true, &found, error))
        return false;
    if (!found || (found->entry.type != ENTRY_FILE && !found->entry.fault))
        return true;

    struct arena *scratch = arena_new();
    struct bytes text = {0};
    const bool ok = rom_load_file(reader->tree, found, LIMIT_CONFIG_FILE, scratch, &text, error) &&
                    parse_file(reader, text, scratch, &file, error);

    arena_free(scratch);
    reader->bytes += text.size;
    reader->items += file.content.items.count;
    if (ok && !strstr(file.path, DEFAULT_GRANTS "/"))
        LIST_PUSH(reader->arena, &reader->rom->config_files, file);
    return ok;
}

/*
 * A file belongs to the partition of the path by which it is opened, wherever links lead. `place`
 * has the directory's path and all that its files share.
 */
static void read_directory(struct reader *reader, struct config_file place)
{
    tree_file_list children;
    struct error error;

    if (!within_limits(reader, &error) ||
        !rom_list_directory(reader->tree, place.path, &children, &error)) {
        add_fault(reader, place.path, &error);
        return;
    }
    for (size_t i = 0; i < children.count && !reader->exhausted; i++) {
        const char *name = children.items[i]->entry.name;
        const bool is_xml = text_ends_with(name, ".xml");
        struct config_file child = place;

        if (!is_xml && (place.sku || place.apex || strstr(place.path, DEFAULT_GRANTS) ||
                        !text_starts_with(name, SKU_PREFIX)))
            continue;
        child.path = arena_format(reader->arena, "%s/%s", place.path, name);
        if (!is_xml) {
            child.sku = arena_string(reader->arena, name + strlen(SKU_PREFIX));
            read_directory(reader, child);
        } else if (!read_file(reader, child, &error)) {
            add_fault(reader, child.path, &error);
        }
    }
}

static int compare_files(const void *a, const void *b)
{
    const struct config_file *first = a;
    const struct config_file *second = b;
    const int order = strcmp(first->path, second->path);

    /* A standard directory may be stacked on another, and is then read both ways. */
    return order ? order : first->is_vendor_added - second->is_vendor_added;
}

static void read_partition(struct reader *reader, const char *name, bool is_vendor_added)
{
    for (size_t i = 0; i < COUNT_OF(config_directories) && !reader->exhausted; i++)
        read_directory(reader, (struct config_file){
                                   .path = arena_format(reader->arena, "/%s/etc/%s", name,
                                                        config_directories[i]),
                                   .partition = name,
                                   .is_vendor_added = is_vendor_added,
                               });
}

/* SystemConfig.readPublicNativeLibrariesList */
static void read_public_libraries(struct reader *reader, const char *partition)
{
    const char *directory = arena_format(reader->arena, "/%s/etc", partition);
    const bool is_vendor = text_equal(partition, "vendor");
    tree_file_list children;
    struct error error;

    if (!rom_list_directory(reader->tree, directory, &children, &error)) {
        add_fault(reader, directory, &error);
        return;
    }
    for (size_t i = 0; i < children.count && !reader->exhausted; i++) {
        const char *name = children.items[i]->entry.name;

        if (!(is_vendor
                  ? text_equal(name, "public.libraries.txt")
                  : text_starts_with(name, "public.libraries-") && text_ends_with(name, ".txt")))
            continue;

        const struct config_file file = {
            .path = arena_format(reader->arena, "%s/%s", directory, name), .partition = partition};

        if (!read_file(reader, file, &error))
            add_fault(reader, file.path, &error);
    }
}

static void read_vendor_additions(struct reader *reader, const struct layout *layout)
{
    for (size_t i = 0; i < layout->partitions.count; i++)
        if (layout_is_vendors_own(layout->partitions.items[i].name))
            read_partition(reader, layout->partitions.items[i].name, true);
    for (size_t i = 0; i < reader->rom->added_directories.count && !reader->exhausted; i++) {
        const struct added_directory *added = &reader->rom->added_directories.items[i];

        if (added->holds_config && !added->is_missing)
            read_directory(reader, (struct config_file){
                                       .path = added->path,
                                       .partition = layout_partition_at(layout, added->path),
                                       .is_vendor_added = true,
                                   });
    }
}

void rom_read_config_files(struct rom *rom, struct tree *tree, struct arena *arena)
{
    struct reader reader = {.rom = rom, .tree = tree, .arena = arena};
    const struct layout *layout = tree_layout(tree);

    for (size_t i = 0; i < COUNT_OF(config_partitions); i++)
        read_partition(&reader, config_partitions[i], false);
    for (size_t i = 0; i < COUNT_OF(public_library_partitions); i++)
        read_public_libraries(&reader, public_library_partitions[i]);
    for (size_t i = 0; i < COUNT_OF(default_grant_partitions) && !reader.exhausted; i++)
        read_directory(&reader,
                       (struct config_file){.path = arena_format(arena, "/%s" DEFAULT_GRANTS,
                                                                 default_grant_partitions[i])});
    read_vendor_additions(&reader, layout);
    for (size_t i = 0; i < layout->apexes.count && !reader.exhausted; i++) {
        const struct apex *apex = &layout->apexes.items[i];

        for (size_t k = 0;
             apex->mount_point && k < COUNT_OF(config_directories) && !reader.exhausted; k++)
            read_directory(&reader, (struct config_file){
                                        .path = arena_format(arena, "%s/etc/%s", apex->mount_point,
                                                             config_directories[k]),
                                        .partition = apex->partition,
                                        .apex = apex,
                                    });
    }
    LIST_SORT(&rom->config_files, compare_files);
}
