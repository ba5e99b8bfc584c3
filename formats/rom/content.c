#include "formats/rom/content.h"

static bool is_system_empty(const struct rom *rom, struct tree *tree)
{
    const struct tree_file *properties = NULL;
    struct error ignored;

    for (size_t i = 0; i < rom->apps.count; i++)
        if (text_equal(rom->apps.items[i].partition, "system"))
            return false;
    return layout_partition_at(rom->layout, "/system") &&
           tree_find(tree, "/system/build.prop", true, &properties, &ignored) && !properties;
}

const char *rom_lacks_content(const struct rom *rom, struct tree *tree)
{
    /* An APEX that is given alone need not hold an app. */
    if (rom->faults.count > 0 || rom->layout->partitions.count == 0)
        return NULL;
    if (rom->apps.count == 0)
        return NO_PACKAGE_FOUND;
    return is_system_empty(rom, tree) ? "the system partition has no build.prop and no app" : NULL;
}
