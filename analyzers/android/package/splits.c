/* Whether a base APK and its splits form one package. */
#include "analyzers/android/package/parser.h"

static int compare_splits(const void *a, const void *b)
{
    return text_compare(package_split_name(*(const struct apk *const *)a),
                        package_split_name(*(const struct apk *const *)b));
}

/* The boot scan compares only versionCode. An install session compares versionCodeMajor too. */
static bool has_base_version(const struct parser *parser, const struct apk *split)
{
    const struct element *ours = split->manifest;
    const struct element *base = parser->scope->base->manifest;
    const bool compares_major =
        parser->origin == ORIGIN_DATA && release_has(parser->api, HAS_LONG_VERSION_CODES);

    return parser_raw_int(ours, ATTR_VERSION_CODE, 0) ==
               parser_raw_int(base, ATTR_VERSION_CODE, 0) &&
           (!compares_major || parser_raw_int(ours, ATTR_VERSION_CODE_MAJOR, 0) ==
                                   parser_raw_int(base, ATTR_VERSION_CODE_MAJOR, 0));
}

/* ApkLiteParseUtils.parseClusterPackageLite */
apk_list splits_check_cluster(struct parser *parser)
{
    const struct apk *base = parser->scope->base;
    struct map *names = parser->scope->splits.count ? map_new(parser->scratch) : NULL;
    apk_list members = {0};

    parser->place = (struct place){.apk = base, .element = base->manifest};
    parser->package->split = package_split_name(base);
    if (parser->package->split)
        PARSER_FAIL(parser, FAULT_NO_BASE_APK, parser->package->split);
    for (size_t i = 0; i < parser->scope->splits.count; i++) {
        struct apk *split = parser->scope->splits.items[i];
        const char *file = text_basename(split->path);
        const char *name = package_split_name(split);

        if (!name || map_get(names, name)) {
            PARSER_FAIL(parser, FAULT_SPLIT_TWICE, file, name);
        } else if (!text_equal(platform_package_name(split), parser->package->name)) {
            PARSER_FAIL(parser, FAULT_SPLIT_OF_OTHER_PACKAGE, file);
        } else if (!has_base_version(parser, split)) {
            PARSER_FAIL(parser, FAULT_SPLIT_OF_OTHER_VERSION, file);
        } else {
            map_put(names, name, split);
            LIST_PUSH(parser->scratch, &members, split);
        }
    }
    LIST_SORT(&members, compare_splits);
    return members;
}

static bool has_isolated_splits(const struct parser *parser)
{
    return parser_raw_int(parser->scope->base->manifest, ATTR_ISOLATED_SPLITS, 0) != 0;
}

static bool is_feature(const struct apk *split)
{
    return parser_raw_int(split->manifest, ATTR_IS_FEATURE_SPLIT, 0) != 0;
}

/* The split that a feature split uses, or that another split configures. NULL for the base. */
static const char *parent_name(const struct apk *split)
{
    if (!is_feature(split))
        return element_named_text(split->manifest, NAMESPACE_NONE, "configForSplit");

    const struct element *use = element_child(split->manifest, "uses-split");

    return use ? element_named_text(use, NAMESPACE_ANDROID, "name") : NULL;
}

bool splits_loads_with_base(const struct parser *parser, const struct apk *split)
{
    return !has_isolated_splits(parser) || (!is_feature(split) && !parent_name(split));
}

struct split_node {
    const struct apk *apk;
    const struct split_node *parent;
};

static void link_split(struct parser *parser, struct split_node *node, const struct map *nodes)
{
    const char *name = package_split_name(node->apk);
    const char *wanted = parent_name(node->apk);
    const struct split_node *parent = map_get(nodes, wanted);

    if (wanted && !parent)
        PARSER_FAIL(parser,
                    is_feature(node->apk) ? FAULT_USED_SPLIT_MISSING
                                          : FAULT_CONFIGURED_SPLIT_MISSING,
                    name, wanted);
    else if (is_feature(node->apk))
        node->parent = parent;
    else if (parent && !is_feature(parent->apk))
        PARSER_FAIL(parser, FAULT_CONFIGURED_SPLIT_NO_FEATURE, name, wanted);
}

/* SplitDependencyLoader.createDependenciesFromPackage */
void splits_check_dependencies(struct parser *parser, apk_list splits)
{
    if (splits.count == 0 || !has_isolated_splits(parser))
        return;

    struct split_node *nodes = ARENA_ARRAY(parser->scratch, struct split_node, splits.count);
    struct map *by_name = map_new(parser->scratch);

    for (size_t i = 0; i < splits.count; i++) {
        nodes[i].apk = splits.items[i];
        map_put(by_name, package_split_name(nodes[i].apk), &nodes[i]);
    }
    for (size_t i = 0; i < splits.count; i++)
        if (is_feature(nodes[i].apk))
            link_split(parser, &nodes[i], by_name);
    for (size_t i = 0; i < splits.count; i++)
        if (!is_feature(nodes[i].apk))
            link_split(parser, &nodes[i], by_name);
    for (size_t i = 0; i < splits.count; i++) {
        const struct split_node *node = &nodes[i];
        size_t steps = 0;

        for (; node && steps <= splits.count; steps++)
            node = node->parent;
        platform_spend(parser->platform, steps);
        if (node)
            parser_fail(parser, FAULT_SPLIT_CYCLE);
    }
}
