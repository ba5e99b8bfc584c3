/* <key-sets> (ParsingPackageUtils.parseKeySets). */
#include "analyzers/android/package/parser.h"
#include "formats/apk/manifest_key.h"

enum {
    STEPS_PER_KEY = 50000, /* decoding a key takes about as long as so many steps of a search */
};

struct key_set {
    const char *name;
    string_list keys;
    bool has_bad_key;
};

struct key_sets {
    struct key_set *open; /* the named <key-set> around the current element, or NULL */
    struct map *sets;
    struct map *keys; /* names to the keys' values */
    LIST_OF(const struct key_set *) in_order;
    string_list upgrades;
};

/* Java's maps take null as one more name. */
static const char *read_name(const struct parser *parser)
{
    return text_or(parser_inline_string(parser, ATTR_NAME), "null");
}

static void read_public_key(struct parser *parser)
{
    struct key_sets *all = parser->place.context;
    const char *name = read_name(parser);
    const char *text = parser_inline_string(parser, ATTR_VALUE);
    const char *earlier = map_get(all->keys, name);

    if (!all->open) {
        parser_fail(parser, FAULT_KEY_SET_NESTING);
        return;
    }
    if (!text && !earlier)
        PARSER_FAIL(parser, FAULT_KEY_NO_VALUE, name);
    platform_spend(parser->platform, STEPS_PER_KEY);

    const char *key = text ? manifest_key_decode(parser->scratch, text) : earlier;

    if (!key) {
        all->open->has_bad_key = true;
        return;
    }
    if (earlier && !text_equal(earlier, key))
        PARSER_FAIL(parser, FAULT_KEY_VALUES_DIFFER, name);
    map_put(all->keys, name, key);
    LIST_PUSH(parser->scratch, &all->open->keys, key);
}

static void read_upgrade_key_set(struct parser *parser)
{
    struct key_sets *all = parser->place.context;

    LIST_PUSH(parser->scratch, &all->upgrades, read_name(parser));
}

static void read_key_set(struct parser *parser);

static const struct tag_reader readers[] = {
    {TAG_KEY_SET, CHILDREN_CONSUMED, read_key_set},
    {TAG_PUBLIC_KEY, CHILDREN_CONSUMED, read_public_key},
    {TAG_UPGRADE_KEY_SET, CHILDREN_CONSUMED, read_upgrade_key_set},
    {TAG_OTHER, CHILDREN_CONSUMED, NULL},
};

static void read_key_set(struct parser *parser)
{
    struct key_sets *all = parser->place.context;
    const char *name = read_name(parser);
    struct key_set *set = map_get(all->sets, name);

    if (all->open)
        parser_fail(parser, FAULT_KEY_SET_NESTING);
    if (!set) {
        set = ARENA_NEW(parser->scratch, struct key_set);
        set->name = name;
        map_put(all->sets, name, set);
        LIST_PUSH(parser->scratch, &all->in_order, set);
    }
    /* A second set of one name starts empty, but a bad key of the first still counts against it. */
    set->keys.count = 0;
    all->open = parser_inline_string(parser, ATTR_NAME) ? set : NULL;
    parser_read_children_with(parser, readers, all);
    all->open = NULL;
}

static void add_upgrade_key_set(struct parser *parser, const char *name)
{
    const struct key_set *set = map_get(parser->key_sets, name);
    string_list keys = {0};

    if (!set) {
        PARSER_FAIL(parser, FAULT_UPGRADE_KEY_SET_UNDEFINED, name);
        return;
    }
    for (size_t i = 0; i < set->keys.count; i++)
        LIST_PUSH(parser->arena, &keys, arena_string(parser->arena, set->keys.items[i]));
    string_list_sort_unique(&keys);
    LIST_PUSH(parser->arena, &parser->package->upgrade_key_sets, keys);
}

void key_sets_read(struct parser *parser)
{
    struct key_sets all = {.sets = map_new(parser->scratch), .keys = map_new(parser->scratch)};

    if (!parser_has(parser, KEY_SETS_ADD_UP))
        parser->key_sets = NULL;

    struct map *valid = parser_map(parser, &parser->key_sets);

    parser_read_children_with(parser, readers, &all);
    for (size_t i = 0; i < all.in_order.count; i++) {
        const struct key_set *set = all.in_order.items[i];

        if (map_get(all.keys, set->name))
            PARSER_FAIL(parser, FAULT_KEY_NAMED_LIKE_SET, set->name);
        if (set->keys.count && !set->has_bad_key)
            map_put(valid, set->name, set);
    }
    parser->package->upgrade_key_sets.count = 0;
    string_list_sort_unique(&all.upgrades);
    for (size_t i = 0; i < all.upgrades.count; i++)
        add_upgrade_key_set(parser, all.upgrades.items[i]);
}
