#include "formats/rom/input_images.h"

#include "formats/image/format.h"
#include "formats/rom/tree_node.h"

string_list tree_image_names(const struct tree *tree)
{
    string_list names = {0};

    for (size_t i = 0; i < tree->images.count; i++)
        LIST_PUSH(tree->arena, &names, tree->images.items[i].name);
    string_list_sort_unique(&names);
    return names;
}

static bool unwrap_image(struct tree *tree, struct input_image *image, struct error *error)
{
    struct source *source =
        image->file ? place_open(image->file, tree->arena, error) : image->source;

    if (!source ||
        !format_unwrap_all(&source, source->label, tree->options.progress, tree->arena, error))
        return false;
    image->source = source;
    image->is_raw = true;
    return true;
}

bool tree_open_image(struct tree *tree, const char *name, struct source **image,
                     struct error *error)
{
    struct input_image *found = discovery_image(&tree->images, name);

    *image = NULL;
    if (!found)
        return true;
    if (!found->is_raw && !unwrap_image(tree, found, error))
        return false;
    *image = found->source;
    return true;
}

bool tree_image_is_mounted(const struct tree *tree, const char *name)
{
    const struct input_image *found = discovery_image(&tree->images, name);

    return found && found->is_mounted;
}
