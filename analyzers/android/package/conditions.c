/* The elements that tie a package to some devices: <overlay> and <install-constraints>. */
#include "analyzers/android/package/parser.h"
#include "analyzers/android/system_config.h"

enum {
    HIGHEST_OVERLAY_PRIORITY = 9999,
};

static void check_property(struct parser *parser, const char *key, const char *wanted)
{
    const struct property property = properties_get(parser->platform->properties, key);
    const char *doubt = NULL;

    if (property.unknown)
        doubt = arena_format(parser->scratch, "depends on %s", property.unknown);
    else if (!property.value && !text_starts_with(key, "ro.") && *wanted)
        doubt = "no file sets but the running device may";
    if (doubt)
        parser_suspect(parser, FAULT_OVERLAY_CONDITION_UNMET,
                       arena_format(parser->scratch,
                                    "the overlay loads only if %s is \"%s\", which %s (give it "
                                    "with --prop)",
                                    key, wanted, doubt));
    else if (!text_equal(text_or(property.value, ""), wanted))
        PARSER_FAIL(parser, FAULT_OVERLAY_CONDITION_UNMET, key, wanted,
                    text_or(property.value, ""));
}

static string_list condition_items(const struct parser *parser, const char *text)
{
    string_list items = {0};

    if (parser_has(parser, OVERLAY_CONDITION_IS_LIST))
        return syntax_split(parser->scratch, text);
    LIST_PUSH(parser->scratch, &items, text);
    return items;
}

/* FrameworkParsingPackageUtils.checkRequiredSystemProperties */
void conditions_check_overlay(struct parser *parser, const char *names, const char *values)
{
    names = text_or(names, "");
    values = text_or(values, "");
    if (!*names && !*values)
        return;
    if (!parser_known(names) || !parser_known(values)) {
        parser_suspect(parser, FAULT_OVERLAY_CONDITION_UNMET,
                       "the condition of its <overlay> is a resource that the input lacks");
        return;
    }

    const string_list keys = condition_items(parser, names);
    const string_list wanted = condition_items(parser, values);

    if (!*names || !*values || keys.count != wanted.count) {
        parser_fail(parser, FAULT_OVERLAY_CONDITION_INCOMPLETE);
        return;
    }
    for (size_t i = 0; i < keys.count; i++)
        check_property(parser, keys.items[i], wanted.items[i]);
}

void conditions_read_overlay(struct parser *parser)
{
    struct package *package = parser->package;
    const char *target = parser_string(parser, ATTR_TARGET_PACKAGE);

    package->overlay = parser->place.element;
    package->overlay_target = parser_known(target);
    package->overlay_priority = parser_int(parser, ATTR_PRIORITY, 0);
    package->overlay_is_static = parser_boolean(parser, ATTR_IS_STATIC, false) != ANSWER_NO;
    if (!target)
        parser_fail(parser, FAULT_OVERLAY_NO_TARGET);
    if (package->overlay_priority < 0 || package->overlay_priority > HIGHEST_OVERLAY_PRIORITY)
        parser_fail(parser, FAULT_OVERLAY_PRIORITY);
    conditions_check_overlay(parser, parser_string(parser, ATTR_REQUIRED_SYSTEM_PROPERTY_NAME),
                             parser_string(parser, ATTR_REQUIRED_SYSTEM_PROPERTY_VALUE));
}

struct constraints {
    struct property fingerprint;
    size_t count;
    struct verdict met;
};

static void read_prefix(struct parser *parser)
{
    struct constraints *constraints = parser->place.context;
    const char *prefix = parser_string(parser, ATTR_VALUE);
    const char *doubt = text_or(parser->place.doubt, constraints->fingerprint.unknown);

    constraints->count++;
    if (!prefix)
        parser_fail(parser, FAULT_CONSTRAINT_NO_VALUE);
    else if (parser->place.element->first_child)
        parser_fail(parser, FAULT_CONSTRAINT_HAS_CHILD);
    else if (constraints->met.answer == ANSWER_YES)
        return;
    else if (doubt || !parser_known(prefix))
        constraints->met = (struct verdict){
            .answer = ANSWER_UNKNOWN, .reason = text_or(doubt, "a resource that the input lacks")};
    else if (text_starts_with(constraints->fingerprint.value, prefix))
        constraints->met = (struct verdict){.answer = ANSWER_YES};
}

static void read_unexpected(struct parser *parser)
{
    PARSER_FAIL(parser, FAULT_CONSTRAINTS_BAD_TAG, parser->place.element->name);
}

static void check_constraints_allowed(struct parser *parser)
{
    const struct verdict allowed = system_config_find(parser->platform, LIST_INSTALL_CONSTRAINTS,
                                                      text_or(parser->package->name, ""), NULL)
                                       .found;

    if (allowed.answer == ANSWER_NO)
        parser_fail(parser, FAULT_CONSTRAINTS_NOT_ALLOWED);
    else if (allowed.answer == ANSWER_UNKNOWN)
        parser_suspect(parser, FAULT_CONSTRAINTS_NOT_ALLOWED,
                       arena_format(parser->scratch,
                                    "its <install-constraints> needs an entry "
                                    "<install-constraints-allowed>, and %s",
                                    allowed.reason));
}

/* InstallConstraintsTagParser */
void conditions_read_constraints(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_FINGERPRINT_PREFIX, CHILDREN_CONSUMED, read_prefix},
        {TAG_OTHER, CHILDREN_CONSUMED, read_unexpected},
    };
    struct constraints constraints = {
        .fingerprint = properties_fingerprint(parser->platform->properties),
    };

    check_constraints_allowed(parser);
    parser_read_children_with(parser, readers, &constraints);
    if (constraints.count == 0)
        parser_fail(parser, FAULT_CONSTRAINTS_EMPTY);
    else if (constraints.met.answer == ANSWER_NO)
        parser_fail(parser, FAULT_CONSTRAINTS_UNMET);
    else if (constraints.met.answer == ANSWER_UNKNOWN)
        parser_suspect(parser, FAULT_CONSTRAINTS_UNMET,
                       arena_format(parser->scratch,
                                    "whether the build fingerprint meets its <install-constraints> "
                                    "depends on %s",
                                    constraints.met.reason));
}
