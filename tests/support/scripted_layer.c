#include "tests/support/scripted_layer.h"

enum {
    MOST_ITEMS = 2,
};

static const char *const PARTITIONS[] = {"system", "vendor", "product", "system_ext", "odm"};

static size_t item_count(struct script *script)
{
    return script_choice(script, MOST_ITEMS + 1);
}

static string_list make_words(struct script *script)
{
    string_list words = {0};

    for (size_t left = item_count(script); left > 0; left--)
        LIST_PUSH(script->arena, &words, script_word(script));
    return words;
}

static struct add_on *make_add_on(struct script *script)
{
    struct add_on *add_on = ARENA_NEW(script->arena, struct add_on);

    add_on->kind = (enum add_on_kind)script_choice(script, ADD_ON_FILE + 1);
    add_on->input = "add-on.zip";
    for (size_t left = item_count(script); left > 0; left--)
        LIST_PUSH(script->arena, &add_on->partitions, SCRIPT_PICK(script, PARTITIONS));
    for (size_t left = item_count(script); left > 0; left--)
        LIST_PUSH(script->arena, &add_on->losses,
                  (struct add_on_loss){script_word(script), "nothing mounts it", "Move it."});
    add_on->doubts = make_words(script);
    add_on->remarks = make_words(script);
    return add_on;
}

const struct layer *scripted_layer(struct script *script, const struct rom *rom)
{
    struct layer *layer = ARENA_NEW(script->arena, struct layer);

    for (size_t left = item_count(script); left > 0; left--)
        LIST_PUSH(script->arena, &layer->add_ons, make_add_on(script));
    layer->uninstalled = make_words(script);
    layer->removals = layer->not_found = make_words(script);
    for (size_t i = 0; i < rom->apps.count; i++) {
        const struct file_change change = {EDIT_REPLACED, rom->apps.items[i].apks.items[0]->path,
                                           NULL};

        if (script_choice(script, 2))
            LIST_PUSH(script->arena, &layer->changes,
                      arena_copy(script->arena, &change, sizeof change));
    }
    return layer;
}
