#include "formats/config/overlay_config.h"

#include "formats/config/kxml_parse.h"

struct config_reader {
    struct xml_handler handler;
    struct arena *arena;
    struct overlay_config config;
    bool has_root;
    bool past_root;
};

struct order_reader {
    struct xml_handler handler;
    struct arena *arena;
    struct partition_order order;
};

/* NULL if the attribute is absent. */
/* Every value but "false" is true, even "False" and "0". */
static bool attribute_flag(struct arena *arena, const struct xml_element *element, const char *name,
                           bool fallback)
{
    const char *text = xml_element_text(element, name, arena);

    return text ? !text_equal(text, "false") : fallback;
}

static void add_item(struct config_reader *reader, const struct xml_element *element)
{
    struct arena *arena = reader->arena;
    const bool is_merge = text_equal(element->name, "merge");

    if (is_merge || text_equal(element->name, "overlay"))
        LIST_PUSH(arena, &reader->config.items,
                  (struct overlay_config_item){
                      .tag = is_merge ? OVERLAY_TAG_MERGE : OVERLAY_TAG_OVERLAY,
                      .line = element->line,
                      .name = xml_element_text(element, is_merge ? "path" : "package", arena),
                      .enabled = attribute_flag(arena, element, "enabled", false),
                      .is_mutable = attribute_flag(arena, element, "mutable", true),
                  });
}

static bool start_config_element(struct xml_handler *handler, const struct xml_element *element,
                                 struct error *error)
{
    struct config_reader *reader = (struct config_reader *)handler;

    if (element->depth < KXML_DEPTH_ROOT || reader->past_root)
        return true;
    reader->has_root = true;
    reader->config.problem_line = element->line;
    /* For an attribute KXmlParser throws a RuntimeException. */
    reader->config.stops_boot = element->has_unbound_attribute;
    if (element->has_unbound_attribute || element->has_unbound_prefix)
        return FAIL(error, ERROR_MALFORMED, "<%s> uses a namespace prefix that is not declared",
                    element->name);
    if (element->depth == KXML_DEPTH_ROOT && !text_equal(element->name, "config"))
        return FAIL(error, ERROR_MALFORMED, "the root element is <%s>, not <config>",
                    element->name);
    if (element->depth == KXML_DEPTH_CHILD)
        add_item(reader, element);
    return true;
}

static bool end_config_element(struct xml_handler *handler, size_t depth, struct error *error)
{
    (void)error;
    ((struct config_reader *)handler)->past_root |= depth == KXML_DEPTH_ROOT;
    return true;
}

bool overlay_config_parse(struct bytes text, struct arena *arena, struct overlay_config *config,
                          struct error *error)
{
    struct config_reader reader = {
        .handler = {start_config_element, end_config_element},
        .arena = arena,
    };
    struct kxml_stop stop;

    if (!kxml_parse(text, &reader.handler, arena, &stop, error))
        return false;
    *config = reader.config;
    /* XmlUtils.nextElementWithin reads nothing after the end of the root. */
    if (stop.problem && !reader.past_root) {
        config->problem = stop.problem;
        config->problem_is_doubt = !stop.certain;
    } else if (!reader.has_root) {
        config->problem = "the file has no element";
    }
    if (!stop.by_handler)
        config->problem_line = stop.line;
    return true;
}

static bool start_order_element(struct xml_handler *handler, const struct xml_element *element,
                                struct error *error)
{
    struct order_reader *reader = (struct order_reader *)handler;

    if (element->depth == 0 && !text_equal(element->name, "partition-order"))
        return FAIL(error, ERROR_MALFORMED, "the root element is <%s>, not <partition-order>",
                    element->name);
    if (text_equal(element->name, "partition"))
        LIST_PUSH(reader->arena, &reader->order.names,
                  text_or(xml_element_text(element, "name", reader->arena), ""));
    return true;
}

/* OverlayConfig reads this file with a DocumentBuilder, which wants a well-formed document. */
bool partition_order_parse(struct bytes text, struct arena *arena, struct partition_order *order,
                           struct error *error)
{
    struct order_reader reader = {
        .handler = {start_order_element, NULL},
        .arena = arena,
    };
    struct xml_syntax_error syntax;
    struct error failure = {0};

    if (!xml_text_parse(text, &reader.handler, &syntax, &failure))
        reader.order.problem = arena_string(arena, failure.message);
    if (failure.kind == ERROR_LIMIT || failure.kind == ERROR_MEMORY) {
        *error = failure;
        return false;
    }
    *order = reader.order;
    return true;
}
