#include <libxml/globals.h>
#include <libxml/parser.h>
#include <pthread.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/config/xml_events.h"

/* What libxml2 passes for each attribute. */
enum {
    FIELD_NAME,
    FIELD_PREFIX,
    FIELD_NAMESPACE,
    FIELD_VALUE,
    FIELD_VALUE_END,
    FIELD_COUNT,
};

#if LIBXML_VERSION >= 21200
typedef const xmlError reported_error;
#else
typedef xmlError reported_error;
#endif

struct parse {
    struct cursor input;
    xmlParserCtxt *context;
    struct xml_handler *handler;
    struct xml_syntax_error *syntax;
    struct error *error;
    size_t depth;
    bool failed; /* nothing more is read or passed on */
};

const struct xml_attribute *xml_element_find(const struct xml_element *element, const char *name)
{
    for (size_t i = element->attribute_count; i-- > 0;)
        if (strcmp(element->attributes[i].name, name) == 0)
            return &element->attributes[i];
    return NULL;
}

const char *xml_element_text(const struct xml_element *element, const char *name,
                             struct arena *arena)
{
    const struct xml_attribute *found = xml_element_find(element, name);

    return found ? arena_substring(arena, (const char *)found->bytes.data, found->bytes.size)
                 : NULL;
}

static void exceed(struct parse *parse, int limit, const char *what)
{
    error_set(parse->error, ERROR_LIMIT, "more than the limit of %d %s", limit, what);
    parse->failed = true;
}

/*
 * libxml2 takes time quadratic in a tag's attributes before it reports the tag. It reads a few KiB
 * at a time, so this is the place to stop it. Its tables grow by doubling.
 */
static int read_input(void *opaque, char *buffer, int capacity)
{
    enum {
        SLACK = 4,
        NAMESPACE_FIELDS = 2
    };
    struct parse *parse = opaque;
    const xmlParserCtxt *context = parse->context;

    if (!parse->failed && context &&
        (context->maxatts > SLACK * FIELD_COUNT * LIMIT_TEXT_XML_ATTRIBUTES ||
         context->nsNr > NAMESPACE_FIELDS * LIMIT_TEXT_XML_ATTRIBUTES))
        exceed(parse, LIMIT_TEXT_XML_ATTRIBUTES, "attributes or namespaces");
    if (parse->failed)
        return 0;

    const size_t length = (size_t)min_u64(cursor_left(&parse->input), (uint64_t)capacity);

    memcpy(buffer, cursor_rest(&parse->input).data, length);
    cursor_take(&parse->input, length);
    return (int)length;
}

static uint32_t current_line(const struct parse *parse)
{
    return parse->context && parse->context->input ? (uint32_t)parse->context->input->line : 0;
}

static void on_start(void *opaque, const xmlChar *name, const xmlChar *prefix, const xmlChar *space,
                     int namespace_count, const xmlChar **namespaces, int attribute_count,
                     int defaulted_count, const xmlChar **fields)
{
    struct parse *parse = opaque;
    struct xml_attribute attributes[LIMIT_TEXT_XML_ATTRIBUTES];
    struct xml_element element = {
        .name = (const char *)name,
        .depth = parse->depth++,
        .line = current_line(parse),
        .attributes = attributes,
        .attribute_count = (size_t)attribute_count,
        .has_unbound_prefix = prefix && !space,
    };

    (void)namespace_count, (void)namespaces, (void)defaulted_count;
    if (!parse->failed && attribute_count > LIMIT_TEXT_XML_ATTRIBUTES)
        exceed(parse, LIMIT_TEXT_XML_ATTRIBUTES, "attributes");
    if (!parse->failed && parse->depth > LIMIT_TEXT_XML_DEPTH)
        exceed(parse, LIMIT_TEXT_XML_DEPTH, "nested elements");
    if (parse->failed)
        return;
    for (size_t i = 0; i < element.attribute_count; i++, fields += FIELD_COUNT) {
        attributes[i] = (struct xml_attribute){
            .name = (const char *)fields[FIELD_NAME],
            .bytes = {fields[FIELD_VALUE], (size_t)(fields[FIELD_VALUE_END] - fields[FIELD_VALUE])},
        };
        if (fields[FIELD_PREFIX] && !fields[FIELD_NAMESPACE])
            element.has_unbound_attribute = true;
    }
    parse->failed = !parse->handler->start(parse->handler, &element, parse->error);
}

static void on_end(void *opaque, const xmlChar *name, const xmlChar *prefix, const xmlChar *space)
{
    struct parse *parse = opaque;

    (void)name, (void)prefix, (void)space;
    if (parse->failed)
        return;
    parse->depth--;
    if (parse->handler->end)
        parse->failed = !parse->handler->end(parse->handler, parse->depth, parse->error);
}

static void on_doctype(void *opaque, const xmlChar *name, const xmlChar *public_id,
                       const xmlChar *system_id)
{
    struct parse *parse = opaque;

    (void)name, (void)public_id, (void)system_id;
    if (!parse->failed)
        error_set(parse->error, ERROR_UNSUPPORTED, "a DOCTYPE is not accepted");
    parse->failed = true;
    xmlStopParser(parse->context);
}

static bool is_tolerated(const xmlError *problem)
{
    return problem->level == XML_ERR_WARNING || problem->code == XML_ERR_ATTRIBUTE_REDEFINED ||
           problem->code == XML_NS_ERR_ATTRIBUTE_REDEFINED || problem->code == XML_WAR_NS_URI ||
           problem->code == XML_NS_ERR_UNDEFINED_NAMESPACE;
}

static void on_error(void *opaque, reported_error *problem)
{
    struct parse *parse = opaque;
    const char *message = problem->message ? problem->message : "not well-formed";

    if (parse->failed || is_tolerated(problem))
        return;
    parse->failed = true;
    if (problem->code == XML_ERR_NO_MEMORY) {
        error_set(parse->error, ERROR_MEMORY, "out of memory");
        return;
    }
    *parse->syntax = (struct xml_syntax_error){problem->code, current_line(parse)};
    error_set(parse->error, ERROR_MALFORMED, "%.*s", (int)strcspn(message, "\n"), message);
}

bool xml_text_parse(struct bytes text, struct xml_handler *handler, struct xml_syntax_error *syntax,
                    struct error *error)
{
    static pthread_once_t initialised = PTHREAD_ONCE_INIT;

    pthread_once(&initialised, xmlInitParser);

    struct parse parse = {
        .input = cursor_of(text), .handler = handler, .syntax = syntax, .error = error};
    xmlSAXHandler callbacks = {
        .initialized = XML_SAX2_MAGIC,
        .startElementNs = on_start,
        .endElementNs = on_end,
        .internalSubset = on_doctype,
        .serror = on_error,
    };
    /* Errors of decoding go to the thread's handler and not to the parser's. */
    const xmlStructuredErrorFunc outer = xmlStructuredError;
    void *outer_context = xmlStructuredErrorContext;

    *syntax = (struct xml_syntax_error){0};
    xmlSetStructuredErrorFunc(&parse, on_error);
    parse.context =
        xmlCreateIOParserCtxt(&callbacks, &parse, read_input, NULL, &parse, XML_CHAR_ENCODING_NONE);
    if (!parse.context)
        arena_exhausted();
    /* NOENT makes "&amp;" a plain "&" in values. No other entity can be declared. */
    xmlCtxtUseOptions(parse.context,
                      XML_PARSE_RECOVER | XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_IGNORE_ENC);
    xmlParseDocument(parse.context);
    xmlFreeParserCtxt(parse.context);
    xmlResetLastError();
    xmlSetStructuredErrorFunc(outer_context, outer);
    if (!parse.failed && parse.depth)
        return FAIL(error, ERROR_MALFORMED, "an element is not closed");
    return !parse.failed;
}
