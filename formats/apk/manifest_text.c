#include "formats/apk/manifest_text.h"

#include <inttypes.h>
#include <libxml/xmlwriter.h>
#include <string.h>

#include "formats/apk/binary_xml.h"
#include "formats/apk/chunk.h"
#include "formats/apk/manifest_decode.h"
#include "formats/apk/value_text.h"
#include "formats/base/limits.h"
#include "formats/base/map.h"
#include "formats/base/printable.h"
#include "formats/base/text.h"

#define RESERVED_NAMESPACES "http://www.w3.org/"

struct printer {
    struct arena *arena;
    struct binary_xml *xml;
    xmlTextWriter *writer;
    struct map *prefixes; /* by URI */
    struct map *taken;    /* the prefixes */
    string_list uris;     /* all are declared on the root, whatever the namespace nodes say */
    bool has_root;
    uint64_t charged; /* one string may be used any number of times */
};

static bool charge(struct printer *printer, const char *text, struct error *error)
{
    printer->charged += text ? strlen(text) : 0;
    return printer->charged <= LIMIT_MANIFEST_TEXT ||
           FAIL(error, ERROR_LIMIT, "its text passes the limit of %" PRIu64 " MiB",
                LIMIT_MANIFEST_TEXT / MIB);
}

static bool get_string(struct printer *printer, uint32_t index, const char **text,
                       struct error *error)
{
    *text = binary_xml_string(printer->xml, index);
    return charge(printer, *text, error);
}

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

/* A name that XML allows, with no colon. */
static const char *safe_name(struct arena *arena, const char *name)
{
    name = text_or(name, "");

    const bool needs_lead = !is_letter(name[0]) || text_starts_with(name, "xml");
    char *safe = arena_format(arena, "%s%s", needs_lead ? "_" : "", name);

    for (char *c = safe; *c; c++)
        if (!is_letter(*c) && !(*c >= '0' && *c <= '9') && *c != '-' && *c != '.')
            *c = '_';
    return safe;
}

/* `name`, with a number after it if it has been claimed before. */
static const char *claim(struct map *taken, const char *name, struct arena *arena)
{
    size_t *uses = map_get(taken, name);
    const char *unique = name;

    while (map_get(taken, unique))
        unique = arena_format(arena, "%s.%zu", name, ++*uses);
    map_put(taken, unique, ARENA_NEW(arena, size_t));
    return unique;
}

static bool can_be_declared(const char *uri)
{
    return !text_is_empty(uri) && !text_equal(uri, RESERVED_NAMESPACES "XML/1998/namespace") &&
           !text_equal(uri, RESERVED_NAMESPACES "2000/xmlns/");
}

static void declare(struct printer *printer, const char *uri, const char *prefix)
{
    if (!can_be_declared(uri) || map_get(printer->prefixes, uri))
        return;
    if (text_equal(uri, ANDROID_NAMESPACE))
        prefix = "android";
    else
        prefix =
            claim(printer->taken, safe_name(printer->arena, text_or(prefix, "ns")), printer->arena);
    map_put(printer->prefixes, uri, prefix);
    LIST_PUSH(printer->arena, &printer->uris, uri);
}

/* Android goes by an attribute's id, so where the id is known it decides the name too. */
static bool get_attribute_name(struct printer *printer, const struct binary_xml_attribute *stored,
                               const char **uri, const char **name, struct error *error)
{
    *uri = ANDROID_NAMESPACE;
    *name = manifest_attribute_name(stored->id);
    return *name || (get_string(printer, stored->space, uri, error) &&
                     get_string(printer, stored->name, name, error));
}

static bool collect_namespaces(struct printer *printer, struct error *error)
{
    struct binary_xml_node node;

    do {
        const char *uri = NULL;
        const char *name = NULL;

        if (!binary_xml_next(printer->xml, &node, error))
            return false;
        if (node.event != BINARY_XML_NAMESPACE && node.event != BINARY_XML_START)
            continue;
        if (!get_string(printer, node.space, &uri, error) ||
            !get_string(printer, node.name, &name, error))
            return false;
        declare(printer, uri, node.event == BINARY_XML_NAMESPACE ? name : NULL);
        for (size_t i = 0; i < node.attribute_count; i++) {
            const struct binary_xml_attribute stored = binary_xml_attribute(printer->xml, i);

            if (!get_attribute_name(printer, &stored, &uri, &name, error))
                return false;
            declare(printer, uri, NULL);
        }
    } while (node.event != BINARY_XML_DONE);
    return true;
}

static const char *qualified_name(const struct printer *printer, const char *uri, const char *name,
                                  struct arena *arena)
{
    const char *prefix = map_get(printer->prefixes, uri);

    return prefix ? arena_format(arena, "%s:%s", prefix, safe_name(arena, name))
                  : safe_name(arena, name);
}

static bool written(int result, struct error *error)
{
    return result >= 0 || FAIL(error, ERROR_MEMORY, "out of memory for its text");
}

static bool write_attribute(struct printer *printer, const char *name, const char *text,
                            struct arena *arena, struct error *error)
{
    const char *harmless = printable_lines(arena, text);

    return charge(printer, name, error) && charge(printer, harmless, error) &&
           written(xmlTextWriterWriteAttribute(printer->writer, (const xmlChar *)name,
                                               (const xmlChar *)harmless),
                   error);
}

static bool write_attributes(struct printer *printer, size_t count, struct arena *arena,
                             struct error *error)
{
    struct map *taken = map_new(arena);

    for (size_t i = 0; i < count; i++) {
        struct binary_xml_attribute stored = binary_xml_attribute(printer->xml, i);
        const char *uri = NULL;
        const char *name = NULL;

        if (!get_attribute_name(printer, &stored, &uri, &name, error))
            return false;
        if (text_is_empty(name) && stored.id)
            name = arena_format(arena, "0x%08" PRIx32, stored.id);
        if (stored.value.type == VALUE_STRING) {
            /* What is matched by name is read from the raw text, which may differ. */
            const char *raw = stored.id ? NULL : binary_xml_string(printer->xml, stored.raw);

            stored.value.string = text_or(raw, binary_xml_string(printer->xml, stored.value.data));
        }
        if (!write_attribute(printer,
                             claim(taken, qualified_name(printer, uri, name, arena), arena),
                             value_text(arena, stored.value), arena, error))
            return false;
    }
    return true;
}

static bool write_start(struct printer *printer, const struct binary_xml_node *node,
                        struct arena *arena, struct error *error)
{
    const char *name = qualified_name(printer, binary_xml_string(printer->xml, node->space),
                                      binary_xml_string(printer->xml, node->name), arena);

    if (!charge(printer, name, error) ||
        !written(xmlTextWriterStartElement(printer->writer, (const xmlChar *)name), error))
        return false;
    for (size_t i = 0; !printer->has_root && i < printer->uris.count; i++) {
        const char *uri = printer->uris.items[i];
        const char *prefix = map_get(printer->prefixes, uri);

        if (!write_attribute(printer, arena_format(arena, "xmlns:%s", prefix), uri, arena, error))
            return false;
    }
    printer->has_root = true;
    return write_attributes(printer, node->attribute_count, arena, error);
}

static bool write_text(struct printer *printer, const struct binary_xml_node *node,
                       struct arena *arena, struct error *error)
{
    const char *stored = binary_xml_string(printer->xml, node->name);
    const char *text = printable_lines(arena, text_or(stored, ""));

    if (!charge(printer, text, error))
        return false;
    /* Mere white space would only upset the indentation. */
    return !text[strspn(text, " \t\n")] ||
           written(xmlTextWriterWriteString(printer->writer, (const xmlChar *)text), error);
}

static bool write_node(struct printer *printer, const struct binary_xml_node *node,
                       struct error *error)
{
    struct arena *scratch = arena_new();
    bool ok = true;

    if (node->event == BINARY_XML_START)
        ok = write_start(printer, node, scratch, error);
    else if (node->event == BINARY_XML_TEXT)
        ok = write_text(printer, node, scratch, error);
    else if (node->event == BINARY_XML_END)
        ok = written(xmlTextWriterEndElement(printer->writer), error);
    arena_free(scratch);
    return ok;
}

static bool write_document(struct printer *printer, struct error *error)
{
    struct binary_xml_node node;

    if (!written(xmlTextWriterSetIndent(printer->writer, true), error) ||
        !written(xmlTextWriterSetIndentString(printer->writer, (const xmlChar *)"    "), error) ||
        !written(xmlTextWriterStartDocument(printer->writer, NULL, "UTF-8", NULL), error))
        return false;
    do {
        if (!binary_xml_next(printer->xml, &node, error) || !write_node(printer, &node, error))
            return false;
    } while (node.event != BINARY_XML_DONE);
    return written(xmlTextWriterEndDocument(printer->writer), error);
}

static void free_buffer(void *buffer)
{
    xmlBufferFree(buffer);
}

static void free_writer(void *writer)
{
    xmlFreeTextWriter(writer);
}

/* The text lives in `scratch`. */
static const char *print(struct bytes bytes, struct arena *scratch, struct error *error)
{
    struct printer printer = {
        .arena = scratch,
        .xml = binary_xml_open(bytes, scratch, error),
        .prefixes = map_new(scratch),
        .taken = map_new(scratch),
    };

    claim(printer.taken, "android", scratch);
    if (!printer.xml || !collect_namespaces(&printer, error))
        return NULL;

    xmlBuffer *buffer = xmlBufferCreate();

    if (!buffer)
        arena_exhausted();
    arena_defer(scratch, free_buffer, buffer);
    xmlBufferSetAllocationScheme(buffer, XML_BUFFER_ALLOC_DOUBLEIT);
    printer.writer = xmlNewTextWriterMemory(buffer, 0);
    if (!printer.writer)
        arena_exhausted();
    arena_defer(scratch, free_writer, printer.writer);
    printer.xml = binary_xml_open(bytes, scratch, error);
    if (!printer.xml || !write_document(&printer, error))
        return NULL;
    return (const char *)xmlBufferContent(buffer);
}

static bool load(struct source *source, struct arena *arena, struct bytes *bytes,
                 struct error *error)
{
    enum {
        ZIP_MAGIC = 'P' | 'K' << 8
    };
    uint32_t magic = 0;

    if (source->size >= sizeof(uint16_t) &&
        !chunk_read_integer(source, 0, sizeof(uint16_t), &magic, error))
        return false;
    if (magic != ZIP_MAGIC && source->size <= LIMIT_MANIFEST_SIZE)
        return source_load(source, 0, source->size, arena, bytes, error);

    const struct zip *zip = zip_open(source, ZIP_APK, arena, error);

    return zip && manifest_load(zip, arena, bytes, error);
}

char *manifest_text(struct source *source, struct arena *arena, struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes bytes;
    const char *text = load(source, scratch, &bytes, error) ? print(bytes, scratch, error) : NULL;
    char *copy = text ? arena_string(arena, text) : NULL;

    if (!copy && error->kind != ERROR_IO)
        error_wrap(error, "%s", source->label);
    arena_free(scratch);
    return copy;
}
