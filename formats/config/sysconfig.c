#include "formats/config/sysconfig.h"

#include "formats/base/limits.h"
#include "formats/config/kxml_parse.h"

/* An element that gives one item. It is skipped unless it has each attribute named here. */
static const struct entry_rule {
    const char *tag;
    enum config_kind kind;
    const char *package;
    const char *name;
    const char *value;
} entry_rules[] = {
    {"feature", CONFIG_FEATURE, NULL, "name", NULL},
    {"unavailable-feature", CONFIG_UNAVAILABLE_FEATURE, NULL, "name", NULL},
    {"library", CONFIG_LIBRARY, NULL, "name", "file"},
    {"apex-library", CONFIG_APEX_LIBRARY, NULL, "name", "file"},
    {"whitelisted-staged-installer", CONFIG_STAGED_INSTALLER, "package", NULL, NULL},
    {"update-ownership", CONFIG_UPDATE_OWNERSHIP, "package", NULL, "installer"},
    {"install-constraints-allowed", CONFIG_INSTALL_CONSTRAINTS, "package", NULL, NULL},
    {"require-strict-signature", CONFIG_STRICT_SIGNATURE, "package", NULL, NULL},
    {"allow-package-shareduid", CONFIG_ALLOW_SHARED_UID, "package", NULL, "shareduid"},
};

/* An element whose children allow and deny permissions to a package, or switch its components. */
static const struct block_rule {
    const char *tag;
    enum config_kind allow;
    enum config_kind deny;
} block_rules[] = {
    {"privapp-permissions", CONFIG_PRIVAPP_ALLOW, CONFIG_PRIVAPP_DENY},
    {"oem-permissions", CONFIG_OEM_ALLOW, CONFIG_OEM_DENY},
    {"component-override", CONFIG_COMPONENT_ON, CONFIG_COMPONENT_OFF},
};

struct reader {
    struct xml_handler handler;
    struct arena *arena;
    struct sysconfig config;
    size_t start_tags;
    bool too_long;
    const char *foreign_root; /* its name, if SystemConfig does not accept it */
    bool past_root;
    const struct block_rule *block; /* that is open */
    const char *block_package;
    size_t block_depth;
    size_t block_start; /* its first item */
};

/* NULL if the attribute is absent or empty. */
static const char *attribute(struct reader *reader, const struct xml_element *element,
                             const char *name)
{
    const struct xml_attribute *found = name ? xml_element_find(element, name) : NULL;

    if (!found || !found->bytes.size)
        return NULL;
    reader->too_long |= found->bytes.size > LIMIT_CONFIG_NAME;
    return arena_substring(reader->arena, (const char *)found->bytes.data, found->bytes.size);
}

static void read_entry(struct reader *reader, const struct xml_element *element,
                       const struct entry_rule *rule)
{
    struct config_item item = {
        .kind = rule->kind,
        .package = attribute(reader, element, rule->package),
        .name = attribute(reader, element, rule->name),
        .value = attribute(reader, element, rule->value),
    };
    int64_t version = 0;

    if ((rule->package && !item.package) || (rule->name && !item.name) ||
        (rule->value && !item.value))
        return;
    if (item.kind == CONFIG_FEATURE) {
        item.not_low_ram = text_equal(attribute(reader, element, "notLowRam"), "true");
        if (text_to_integer(attribute(reader, element, "version"), &version) &&
            version >= INT32_MIN && version <= INT32_MAX)
            item.version = (int32_t)version;
    }
    LIST_PUSH(reader->arena, &reader->config.items, item);
}

static void read_top_level(struct reader *reader, const struct xml_element *element)
{
    for (size_t i = 0; i < COUNT_OF(entry_rules); i++)
        if (text_equal(element->name, entry_rules[i].tag))
            read_entry(reader, element, &entry_rules[i]);
    for (size_t i = 0; i < COUNT_OF(block_rules); i++) {
        if (!text_equal(element->name, block_rules[i].tag))
            continue;
        reader->block_package = attribute(reader, element, "package");
        reader->block = reader->block_package ? &block_rules[i] : NULL;
        reader->block_depth = element->depth;
        reader->block_start = reader->config.items.count;
    }
}

static void read_permission(struct reader *reader, const struct xml_element *element)
{
    const bool allows = text_equal(element->name, "permission");

    if (!allows && !text_equal(element->name, "deny-permission"))
        return;

    const struct config_item item = {
        .kind = allows ? reader->block->allow : reader->block->deny,
        .package = reader->block_package,
        .name = attribute(reader, element, "name"),
    };

    if (item.name)
        LIST_PUSH(reader->arena, &reader->config.items, item);
}

static void read_component(struct reader *reader, const struct xml_element *element)
{
    if (!text_equal(element->name, "component"))
        return;

    const char *enabled = attribute(reader, element, "enabled");
    const struct config_item item = {
        .kind = text_equal(enabled, "false") ? CONFIG_COMPONENT_OFF : CONFIG_COMPONENT_ON,
        .package = reader->block_package,
        .name = attribute(reader, element, "class"),
    };

    if (item.name && enabled)
        LIST_PUSH(reader->arena, &reader->config.items, item);
}

/* For an attribute KXmlParser throws a RuntimeException, which SystemConfig does not catch. */
static bool check_prefixes(struct reader *reader, const struct xml_element *element,
                           struct error *error)
{
    if (!element->has_unbound_attribute && !element->has_unbound_prefix)
        return true;
    reader->config.stops_boot = element->has_unbound_attribute &&
                                (!reader->foreign_root || element->depth == KXML_DEPTH_ROOT);
    reader->config.loss_line = element->line;
    return FAIL(error, ERROR_MALFORMED, "%s<%s> has a namespace prefix that is not declared",
                element->has_unbound_attribute ? "an attribute of " : "", element->name);
}

static bool on_start(struct xml_handler *handler, const struct xml_element *element,
                     struct error *error)
{
    struct reader *reader = (struct reader *)handler;
    const bool is_root = element->depth == KXML_DEPTH_ROOT && !reader->past_root;
    const bool in_block = reader->block && element->depth == reader->block_depth + 1;

    if (element->depth < KXML_DEPTH_ROOT)
        return true;
    if (!check_prefixes(reader, element, error))
        return false;
    reader->start_tags++;
    if (is_root && !text_equal(element->name, "permissions") &&
        !text_equal(element->name, "config"))
        reader->foreign_root = arena_string(reader->arena, element->name);
    /* SystemConfig loops to the end of the file, so what follows the root counts as its child. */
    if (in_block && reader->block->allow == CONFIG_COMPONENT_ON)
        read_component(reader, element);
    else if (in_block)
        read_permission(reader, element);
    else if (!reader->block &&
             (is_root ||
              element->depth == (reader->past_root ? KXML_DEPTH_ROOT : KXML_DEPTH_CHILD)))
        read_top_level(reader, element);
    if (reader->too_long)
        return FAIL(error, ERROR_LIMIT, "a name is longer than the limit of %d bytes",
                    LIMIT_CONFIG_NAME);
    return true;
}

static bool on_end(struct xml_handler *handler, size_t depth, struct error *error)
{
    struct reader *reader = (struct reader *)handler;

    (void)error;
    if (depth == reader->block_depth)
        reader->block = NULL;
    reader->past_root |= depth == KXML_DEPTH_ROOT;
    return true;
}

/* An error after the last element of the file costs nothing, unless a block is still open. */
static void note_stop(struct reader *reader, const struct kxml_stop *stop)
{
    struct sysconfig *config = &reader->config;

    if (reader->start_tags >= stop->start_tags && !reader->block) {
        config->loss_line = 0;
        return;
    }
    if (!stop->by_handler)
        config->loss_line = stop->line;
    if (!stop->certain) {
        config->doubt = stop->problem;
        return;
    }
    config->loss = stop->problem;
    for (size_t i = reader->block_start; reader->block && i < config->items.count; i++)
        config->items.items[i].unfinished = true;
}

/* Other programs keep their files in these directories too, and those have nothing to lose. */
static void note_foreign_root(struct reader *reader)
{
    const bool has_items = reader->config.items.count > 0;

    reader->config = (struct sysconfig){0};
    if (has_items)
        reader->config.loss =
            arena_format(reader->arena, "the root element is <%s>, not <permissions> or <config>",
                         reader->foreign_root);
}

bool sysconfig_parse(struct bytes text, struct arena *arena, struct sysconfig *config,
                     struct error *error)
{
    struct reader reader = {.handler = {on_start, on_end}, .arena = arena};
    struct kxml_stop stop;

    if (!kxml_parse(text, &reader.handler, arena, &stop, error))
        return false;
    if (stop.problem)
        note_stop(&reader, &stop);
    if (reader.foreign_root && !reader.config.stops_boot)
        note_foreign_root(&reader);
    *config = reader.config;
    return true;
}
