#include "formats/rom/layout.h"

#include <string.h>

#include "formats/rom/naming.h"

#define VENDOR_MOUNTS "/mnt/vendor"

bool layout_path_is_within(const char *path, const char *directory)
{
    if (!text_starts_with(path, directory))
        return false;
    path += strlen(directory);
    return *path == '\0' || *path == '/';
}

bool layout_is_vendors_own(const char *partition)
{
    return naming_kind(partition) != NAME_STANDARD && !text_equal(partition, "oem");
}

const char *layout_partition_at(const struct layout *layout, const char *path)
{
    for (size_t i = 0; *path == '/' && i < layout->partitions.count; i++)
        if (layout_path_is_within(path + 1, layout->partitions.items[i].name))
            return layout->partitions.items[i].name;
    return NULL;
}

const char *layout_tree_path(const struct layout *layout, const char *path)
{
    if (!layout_path_is_within(path, VENDOR_MOUNTS))
        return path;

    const char *rest = path + strlen(VENDOR_MOUNTS);
    const char *partition = layout_partition_at(layout, rest);

    return partition && layout_is_vendors_own(partition) ? rest : path;
}
