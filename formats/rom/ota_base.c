#include "formats/rom/ota_base.h"

#include "formats/rom/input_images.h"

static bool open_image(void *tree, const char *partition, struct source **image,
                       struct error *error)
{
    return tree_open_image(tree, partition, image, error);
}

const struct payload_base *ota_base_of(struct tree *tree, struct arena *arena)
{
    struct payload_base *base = ARENA_NEW(arena, struct payload_base);

    *base = (struct payload_base){open_image, tree, tree_image_names(tree)};
    return base;
}
