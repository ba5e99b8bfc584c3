#include "formats/config/sysconfig.h"

#include <string.h>
#include <strings.h>

#include "formats/base/limits.h"
#include "formats/config/kxml_parse.h"

enum {
    ABOVE_EVERY_TARGET = 10001,
};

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
    {"permission", CONFIG_PERMISSION, NULL, NULL, NULL},
    {"named-actor", CONFIG_NAMED_ACTOR, "package", "name", "namespace"},
    {"overlay-config-signature", CONFIG_OVERLAY_SIGNATURE, NULL, NULL, NULL},
    {"whitelisted-staged-installer", CONFIG_MODULES_INSTALLER, NULL, NULL, NULL},
    {"oem-defined-uid", CONFIG_OEM_UID, NULL, "name", "uid"},
    {"disabled-until-used-preinstalled-carrier-app", CONFIG_CARRIER_APP, "package", NULL, NULL},
    {"disabled-until-used-preinstalled-carrier-associated-app", CONFIG_CARRIER_ASSOCIATED_APP,
     "package", NULL, "carrierAppPackage"},
    {"disabled-in-sku", CONFIG_DISABLED_IN_SKU, "package", NULL, NULL},
    {"enabled-in-sku-override", CONFIG_ENABLED_IN_SKU, "package", NULL, NULL},
};

/* A child of a block that gives one item. */
struct child_rule {
    const char *tag;
    enum config_kind kind;
    const char *attribute;
};

/* An element whose children are the items. It is skipped unless it has the attribute `key`. */
static const struct block_rule {
    const char *tag;
    const char *key;
    struct child_rule children[2];
} block_rules[] = {
    {"privapp-permissions",
     "package",
     {{"permission", CONFIG_PRIVAPP_ALLOW, "name"},
      {"deny-permission", CONFIG_PRIVAPP_DENY, "name"}}},
    {"oem-permissions",
     "package",
     {{"permission", CONFIG_OEM_ALLOW, "name"}, {"deny-permission", CONFIG_OEM_DENY, "name"}}},
    {"signature-permissions",
     "package",
     {{"permission", CONFIG_SIGNATURE_ALLOW, "name"},
      {"deny-permission", CONFIG_SIGNATURE_DENY, "name"}}},
    {"install-in-user-type",
     "package",
     {{"install-in", CONFIG_INSTALL_IN, "user-type"},
      {"do-not-install-in", CONFIG_DO_NOT_INSTALL_IN, "user-type"}}},
    {"component-override", "package", {{"component", CONFIG_COMPONENT_ON, "class"}}},
    {"split-permission", "name", {{"new-permission", CONFIG_SPLIT_PERMISSION, "name"}}},
};

/* Elements whose children SystemConfig forgets to skip. */
static const char *const unskipped_tags[] = {"initial-package-state", "asl-file"};

struct reader {
    struct xml_handler handler;
    struct arena *arena;
    struct sysconfig config;
    size_t start_tags;
    bool too_long;
    const char *foreign_root; /* its name, if SystemConfig does not accept it */
    bool past_root;
    const struct block_rule *block; /* that is open */
    struct config_item block_item;  /* what its items share */
    size_t open_depth;              /* of the element whose children are not top-level; 0 if none */
    const char *parent;             /* see config_item */
    size_t parent_depth;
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

/* NULL only if the attribute is absent. */
static const char *raw_attribute(struct reader *reader, const struct xml_element *element,
                                 const char *name)
{
    return xml_element_find(element, name) ? text_or(attribute(reader, element, name), "") : NULL;
}

/* Integer.parseInt. Leaves `*value` alone if the text is no number. */
static bool to_int(const char *text, int32_t *value)
{
    int64_t number = 0;

    if (!text_to_integer(text, &number) || number < INT32_MIN || number > INT32_MAX)
        return false;
    *value = (int32_t)number;
    return true;
}

static const struct config_conditions *
read_conditions(struct reader *reader, const struct xml_element *element, bool is_library)
{
    const struct config_conditions conditions = {
        .min_device_sdk = is_library ? raw_attribute(reader, element, "min-device-sdk") : NULL,
        .on_boot_class_path_before =
            is_library ? raw_attribute(reader, element, "on-bootclasspath-before") : NULL,
        .max_device_sdk = is_library ? attribute(reader, element, "max-device-sdk") : NULL,
        .feature_flag = is_library ? NULL : attribute(reader, element, "featureFlag"),
    };

    if (!conditions.min_device_sdk && !conditions.max_device_sdk && !conditions.feature_flag &&
        !conditions.on_boot_class_path_before)
        return NULL;
    return arena_copy(reader->arena, &conditions, sizeof conditions);
}

/* Reads what only some kinds have. Returns whether the element gives the item. */
static bool read_details(struct reader *reader, const struct xml_element *element,
                         struct config_item *item)
{
    switch (item->kind) {
    case CONFIG_FEATURE:
        item->not_low_ram = text_equal(attribute(reader, element, "notLowRam"), "true");
        to_int(attribute(reader, element, "version"), &item->version);
        return true;
    case CONFIG_LIBRARY:
    case CONFIG_APEX_LIBRARY:
        item->conditions = read_conditions(reader, element, true);
        item->dependency = attribute(reader, element, "dependency");
        return true;
    case CONFIG_PERMISSION:
        item->name = raw_attribute(reader, element, "name");
        return item->name != NULL;
    case CONFIG_OVERLAY_SIGNATURE:
        item->package = attribute(reader, element, "package");
        return xml_element_find(element, "package") != NULL;
    case CONFIG_MODULES_INSTALLER:
        item->package = raw_attribute(reader, element, "package");
        return strcasecmp(text_or(attribute(reader, element, "isModulesInstaller"), ""), "true") ==
               0;
    case CONFIG_OEM_UID:
        return to_int(item->value, &item->version);
    default:
        return true;
    }
}

static void read_entry(struct reader *reader, const struct xml_element *element,
                       const struct entry_rule *rule)
{
    struct config_item item = {
        .kind = rule->kind,
        .package = attribute(reader, element, rule->package),
        .name = attribute(reader, element, rule->name),
        .value = attribute(reader, element, rule->value),
        .parent = reader->parent,
    };

    if ((!rule->package || item.package) && (!rule->name || item.name) &&
        (!rule->value || item.value) && read_details(reader, element, &item))
        LIST_PUSH(reader->arena, &reader->config.items, item);
}

/* Lets the element's children count as top-level. */
static void read_through(struct reader *reader, const struct xml_element *element, const char *tag)
{
    reader->open_depth = 0;
    if (reader->parent)
        return;
    reader->parent = tag;
    reader->parent_depth = element->depth;
}

static void open_block(struct reader *reader, const struct xml_element *element,
                       const struct block_rule *rule)
{
    const char *key = attribute(reader, element, rule->key);
    const enum config_kind kind = rule->children[0].kind;
    struct config_item shared = {.package = key};

    /* SystemConfig gives up without skipping the children. */
    if (!key && kind != CONFIG_SPLIT_PERMISSION &&
        (kind != CONFIG_COMPONENT_ON || !xml_element_find(element, rule->key)))
        read_through(reader, element, rule->tag);
    if (kind == CONFIG_SPLIT_PERMISSION) {
        const char *target = attribute(reader, element, "targetSdk");

        shared = (struct config_item){.name = key,
                                      .version = ABOVE_EVERY_TARGET,
                                      .conditions = read_conditions(reader, element, false)};
        if (target && !to_int(target, &shared.version))
            return;
    }
    if (!key)
        return;
    reader->block = rule;
    reader->block_item = shared;
    reader->block_item.parent = reader->parent;
    reader->block_start = reader->config.items.count;
    reader->open_depth = element->depth;
}

static void read_top_level(struct reader *reader, const struct xml_element *element)
{
    for (size_t i = 0; i < COUNT_OF(entry_rules); i++)
        if (text_equal(element->name, entry_rules[i].tag))
            read_entry(reader, element, &entry_rules[i]);
    for (size_t i = 0; i < COUNT_OF(block_rules); i++)
        if (text_equal(element->name, block_rules[i].tag))
            open_block(reader, element, &block_rules[i]);
    for (size_t i = 0; i < COUNT_OF(unskipped_tags); i++)
        if (text_equal(element->name, unskipped_tags[i]))
            read_through(reader, element, unskipped_tags[i]);
}

static void read_child(struct reader *reader, const struct xml_element *element,
                       const struct child_rule *rule)
{
    const char *text = attribute(reader, element, rule->attribute);
    struct config_item item = reader->block_item;

    item.kind = rule->kind;
    *(item.name ? &item.value : &item.name) = text;
    if (rule->kind == CONFIG_COMPONENT_ON) {
        /* One <component> that lacks an attribute ends the block. */
        if (!xml_element_find(element, "class") || !xml_element_find(element, "enabled")) {
            reader->block = NULL;
            return;
        }
        if (text_equal(attribute(reader, element, "enabled"), "false"))
            item.kind = CONFIG_COMPONENT_OFF;
    }
    if (text)
        LIST_PUSH(reader->arena, &reader->config.items, item);
}

static void read_in_block(struct reader *reader, const struct xml_element *element)
{
    const struct block_rule *block = reader->block;

    for (size_t i = 0; i < COUNT_OF(block->children); i++)
        if (text_equal(element->name, block->children[i].tag))
            read_child(reader, element, &block->children[i]);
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

    if (element->depth < KXML_DEPTH_ROOT)
        return true;
    if (!check_prefixes(reader, element, error))
        return false;
    reader->start_tags++;
    if (is_root && !text_equal(element->name, "permissions") &&
        !text_equal(element->name, "config"))
        reader->foreign_root = arena_string(reader->arena, element->name);
    /* SystemConfig loops to the end of the file, so what follows the root counts as its child. */
    if (!reader->open_depth) {
        reader->open_depth = is_root ? 0 : element->depth;
        read_top_level(reader, element);
    } else if (reader->block && element->depth == reader->open_depth + 1) {
        read_in_block(reader, element);
    }
    if (reader->too_long)
        return FAIL(error, ERROR_LIMIT, "a name is longer than the limit of %d bytes",
                    LIMIT_CONFIG_NAME);
    return true;
}

static bool on_end(struct xml_handler *handler, size_t depth, struct error *error)
{
    struct reader *reader = (struct reader *)handler;

    (void)error;
    if (depth == reader->open_depth) {
        reader->block = NULL;
        reader->open_depth = 0;
    }
    if (depth == reader->parent_depth)
        reader->parent = NULL;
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

bool sysconfig_parse_public_libraries(struct bytes text, struct arena *arena,
                                      struct sysconfig *config, struct error *error)
{
    const char *next = arena_substring(arena, (const char *)text.data, text.size);

    *config = (struct sysconfig){0};
    for (; *next; next += strcspn(next, "\r\n"), next += strspn(next, "\r\n")) {
        const char *name = next + strspn(next, " \t");
        size_t length = strcspn(name, " \r\n");

        while (length > 0 && name[length - 1] == '\t')
            length--;
        if (*next == '#' || length == 0)
            continue;
        if (length > LIMIT_CONFIG_NAME || config->items.count >= LIMIT_CONFIG_ITEMS)
            return FAIL(error, ERROR_LIMIT, "the list passes the limit of %d names of %d bytes",
                        LIMIT_CONFIG_ITEMS, LIMIT_CONFIG_NAME);
        LIST_PUSH(arena, &config->items,
                  (struct config_item){.kind = CONFIG_NATIVE_LIBRARY,
                                       .name = arena_substring(arena, name, length)});
    }
    return true;
}
