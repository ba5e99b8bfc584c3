#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "formats/rom/input_images.h"
#include "tests/support/scratch_tree.h"

static const char *content_of(struct tree *tree, const char *name, struct arena *arena)
{
    struct source *image = NULL;
    struct bytes content;
    struct error error;

    assert_true(tree_open_image(tree, name, &image, &error));
    if (!image)
        return NULL;
    assert_true(source_load(image, 0, 1, arena, &content, &error));
    return (const char *)content.data;
}

static void images_of_the_slot_and_of_firmware_are_kept(void **state)
{
    struct arena *arena = arena_new();
    const char *inputs[] = {"samples/build-1/vendor.img",
                            scratch_tree("system/build.prop\nboot.bak.img: 1\nboot_a.img: 2\n"
                                         "boot_b.img: 3\nRADIO/abl.img: 4\nnotes.txt: 5",
                                         arena)};
    struct error error;
    struct tree *tree = tree_mount(&(string_list){inputs, COUNT_OF(inputs), 0},
                                   &(struct tree_options){.slot = SLOT_B}, arena, &error);

    (void)state;
    assert_non_null(tree);

    const string_list names = tree_image_names(tree);

    assert_string_equal(text_join(arena, &names, " "), "abl boot vendor");
    assert_string_equal(content_of(tree, "boot", arena), "3");
    assert_string_equal(content_of(tree, "abl", arena), "4");
    assert_null(content_of(tree, "system", arena));
    assert_true(tree_image_is_mounted(tree, "vendor"));
    assert_false(tree_image_is_mounted(tree, "boot"));
    arena_free(arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(images_of_the_slot_and_of_firmware_are_kept),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
