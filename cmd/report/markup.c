#include "cmd/report/markup.h"

#include <libxml/xmlwriter.h>
#include <string.h>

#include "formats/base/printable.h"

struct markup {
    xmlTextWriter *writer;
    struct arena *arena;
    bool is_html;
    LIST_OF(bool) needs_end_tag; /* for each open element */
};

/* A failed write is left to ferror(), since libxml2 would print a complaint of its own. */
static int write_to_file(void *out, const char *data, int size)
{
    fwrite(data, 1, (size_t)size, out);
    return size;
}

/* So the writer fails only for want of memory. */
static void require(int written)
{
    if (written < 0)
        arena_exhausted();
}

static const xmlChar *xml(const char *text)
{
    return (const xmlChar *)text;
}

static struct markup *start(FILE *out, struct arena *arena)
{
    struct markup *markup = ARENA_NEW(arena, struct markup);
    xmlOutputBuffer *buffer = xmlOutputBufferCreateIO(write_to_file, NULL, out, NULL);

    markup->arena = arena;
    markup->writer = buffer ? xmlNewTextWriter(buffer) : NULL;
    if (!markup->writer)
        arena_exhausted();
    return markup;
}

struct markup *markup_start_xml(FILE *out, struct arena *arena)
{
    struct markup *markup = start(out, arena);

    require(xmlTextWriterSetIndent(markup->writer, 1));
    require(xmlTextWriterSetIndentString(markup->writer, xml("  ")));
    require(xmlTextWriterStartDocument(markup->writer, NULL, "UTF-8", NULL));
    return markup;
}

struct markup *markup_start_html(FILE *out, struct arena *arena)
{
    struct markup *markup = start(out, arena);

    markup->is_html = true;
    require(xmlTextWriterWriteDTD(markup->writer, xml("html"), NULL, NULL, NULL));
    return markup;
}

void markup_finish(struct markup *markup)
{
    while (markup->needs_end_tag.count)
        markup_close(markup);
    require(xmlTextWriterEndDocument(markup->writer));
    xmlFreeTextWriter(markup->writer);
}

/* In HTML, <td/> would stay open and </br> would be a second break. */
static bool is_void_in_html(const char *name)
{
    static const char *const names[] = {"br", "hr", "img", "input", "link", "meta", "wbr"};

    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_equal(name, names[i]))
            return true;
    return false;
}

void markup_open(struct markup *markup, const char *tag)
{
    const char *dot = strchr(tag, '.');
    const char *name = dot ? arena_substring(markup->arena, tag, (size_t)(dot - tag)) : tag;

    require(xmlTextWriterStartElement(markup->writer, xml(name)));
    LIST_PUSH(markup->arena, &markup->needs_end_tag, markup->is_html && !is_void_in_html(name));
    markup_attribute(markup, "class", dot ? dot + 1 : NULL);
}

void markup_attribute(struct markup *markup, const char *name, const char *value)
{
    if (value)
        require(xmlTextWriterWriteAttribute(markup->writer, xml(name),
                                            xml(printable(markup->arena, value))));
}

void markup_close(struct markup *markup)
{
    require(markup->needs_end_tag.items[--markup->needs_end_tag.count]
                ? xmlTextWriterFullEndElement(markup->writer)
                : xmlTextWriterEndElement(markup->writer));
}

void markup_text(struct markup *markup, const char *text)
{
    if (text)
        require(xmlTextWriterWriteString(markup->writer, xml(printable(markup->arena, text))));
}

void markup_format(struct markup *markup, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    markup_text(markup, arena_vformat(markup->arena, format, arguments));
    va_end(arguments);
}

void markup_lines(struct markup *markup, const char *text)
{
    const string_list lines = text_split(markup->arena, text, '\n');

    for (size_t i = 0; i < lines.count; i++) {
        if (i)
            require(xmlTextWriterWriteString(markup->writer, xml("\n")));
        markup_text(markup, lines.items[i]);
    }
}

void markup_element(struct markup *markup, const char *tag, const char *text)
{
    markup_open(markup, tag);
    markup_text(markup, text);
    markup_close(markup);
}

void markup_source(struct markup *markup, const char *source)
{
    require(xmlTextWriterWriteRaw(markup->writer, xml(source)));
}
