#include "formats/config/kxml.h"

#include <libxml/xmlerror.h>
#include <string.h>
#include <strings.h>

#include "formats/base/unicode.h"

#define OPENING "<" KXML_WRAPPER ">"
#define DECLARATION "<?xml "

enum {
    FIRST_NON_ASCII = 0x80,
};

struct scanner {
    const char *text; /* a NUL follows it */
    size_t size;
    size_t position;
    uint32_t line;
    size_t depth;
    char *output;
    size_t length;
    struct arena *arena;
    struct kxml_text result;
};

static void stop(struct scanner *scanner, const char *problem)
{
    scanner->result.problem = problem;
    scanner->result.problem_line = scanner->line;
}

static bool at(const struct scanner *scanner, const char *prefix)
{
    return strncmp(scanner->text + scanner->position, prefix, strlen(prefix)) == 0;
}

/* The offset of `needle` at or after `start`, or the size of the text. */
static size_t find(const struct scanner *scanner, size_t start, const char *needle)
{
    const char *found =
        memmem(scanner->text + start, scanner->size - start, needle, strlen(needle));

    return found ? (size_t)(found - scanner->text) : scanner->size;
}

/* KXmlParser takes every control character for white space. */
static bool is_blank(char character)
{
    return (uint8_t)character <= ' ';
}

static void emit(struct scanner *scanner, char character)
{
    scanner->output[scanner->length++] = character;
}

/* Consumes one byte and writes `replacement`, unless the byte ends a line. */
static void replace(struct scanner *scanner, char replacement)
{
    if (scanner->text[scanner->position++] == '\n') {
        replacement = '\n';
        scanner->line++;
    }
    emit(scanner, replacement);
}

static void blank_until(struct scanner *scanner, size_t end)
{
    while (scanner->position < end)
        replace(scanner, ' ');
}

/* Outside values, what a byte beyond ASCII stands for does not matter, nor whether it is UTF-8. */
static void copy_plain(struct scanner *scanner)
{
    const char character = scanner->text[scanner->position];

    if (is_blank(character))
        replace(scanner, ' ');
    else if ((uint8_t)character >= FIRST_NON_ASCII)
        replace(scanner, '_');
    else
        replace(scanner, character);
}

static void skip_section(struct scanner *scanner, const char *opening, const char *closing,
                         const char *problem)
{
    const size_t end = find(scanner, scanner->position + strlen(opening), closing);

    if (end == scanner->size)
        stop(scanner, problem);
    else
        blank_until(scanner, end + strlen(closing));
}

static void skip_comment(struct scanner *scanner)
{
    const size_t dashes = find(scanner, scanner->position + strlen("<!--"), "--");

    if (dashes == scanner->size) {
        stop(scanner, "a comment is not closed");
        return;
    }
    blank_until(scanner, dashes);
    if (at(scanner, "-->"))
        blank_until(scanner, dashes + strlen("-->"));
    else
        stop(scanner, "a comment contains \"--\"");
}

static const char *skip_blanks(const char *text)
{
    while (*text && is_blank(*text))
        text++;
    return text;
}

/* Takes NAME="VALUE" from the declaration and returns VALUE, or returns NULL. */
static const char *take_setting(const char **text, const char *name, struct arena *arena)
{
    const char *next = skip_blanks(*text);

    if (strncmp(next, name, strlen(name)) != 0)
        return NULL;
    next = skip_blanks(next + strlen(name));
    if (*next != '=')
        return NULL;
    next = skip_blanks(next + 1);

    const char *end = *next == '"' || *next == '\'' ? strchr(next + 1, *next) : NULL;

    if (!end)
        return NULL;

    const char *value = arena_substring(arena, next + 1, (size_t)(end - next) - 1);

    if (strchr(value, '<') || (strchr(value, '&') && !strchr(value, ';')))
        return NULL;
    *text = end + 1;
    return value;
}

/* Any version and any encoding pass, and the file is read as UTF-8 whatever it declares. */
static void skip_declaration(struct scanner *scanner)
{
    const char *next = scanner->text + strlen(DECLARATION);

    if (scanner->position) {
        stop(scanner, "the XML declaration is not at the very start of the file");
        return;
    }

    const bool has_version = take_setting(&next, "version", scanner->arena) != NULL;

    take_setting(&next, "encoding", scanner->arena);

    const char *standalone = take_setting(&next, "standalone", scanner->arena);

    next = skip_blanks(next);
    if (!has_version || strncmp(next, "?>", 2) != 0 ||
        (standalone && strcmp(standalone, "yes") != 0 && strcmp(standalone, "no") != 0))
        stop(scanner, "the XML declaration is malformed");
    else
        blank_until(scanner, (size_t)(next - scanner->text) + 2);
}

/* An internal subset can define entities and default attributes, which romaudit never expands. */
static void skip_doctype(struct scanner *scanner)
{
    const char *start = scanner->text + scanner->position;
    const size_t length = strcspn(start, "[>");

    if (scanner->result.start_tags) {
        stop(scanner, "a DOCTYPE follows the first element");
    } else if (start[length] != '>') {
        stop(scanner, "its DOCTYPE has declarations, which romaudit does not apply");
        scanner->result.problem_is_doubt = true;
    } else {
        scanner->result.is_lenient = true; /* after a system id, unknown entities are empty */
        blank_until(scanner, scanner->position + length + 1);
    }
}

static void copy_value(struct scanner *scanner)
{
    enum {
        FIRST_NON_CHARACTER = 0xfffe
    };
    const char quote = scanner->text[scanner->position];

    replace(scanner, quote);
    while (scanner->position < scanner->size && scanner->text[scanner->position] != quote) {
        const char *start = scanner->text + scanner->position;
        const char *end = start;

        if (is_blank(*start)) {
            replace(scanner, ' ');
            continue;
        }

        const uint32_t character = unicode_next(&end);
        const bool bad = character >= UNICODE_REPLACEMENT && character <= FIRST_NON_CHARACTER + 1;

        for (; start < end; start++)
            replace(scanner, (char)(bad ? '?' : *start));
    }
    if (scanner->position < scanner->size) {
        replace(scanner, quote);
        emit(scanner, ' '); /* KXmlParser needs none before the next attribute */
    }
}

static void copy_tag(struct scanner *scanner)
{
    const bool is_end = at(scanner, "</");
    const size_t start = scanner->length;
    const uint32_t line = scanner->line;
    bool is_empty = false;

    scanner->result.start_tags += !is_end;
    if (is_end && !scanner->depth) {
        stop(scanner, "an end tag closes no element");
        return;
    }
    while (scanner->position < scanner->size && !at(scanner, ">")) {
        const char character = scanner->text[scanner->position];

        if (character == '"' || character == '\'') {
            copy_value(scanner);
        } else if (character == '/' && !is_end &&
                   *skip_blanks(scanner->text + scanner->position + 1) == '>') {
            is_empty = true; /* blanks may come between the two, so the slash is written last */
            replace(scanner, ' ');
        } else {
            scanner->result.is_lenient |= (uint8_t)character >= FIRST_NON_ASCII;
            scanner->result.start_tags += character == '<' && scanner->length > start;
            copy_plain(scanner);
        }
    }
    if (scanner->position == scanner->size) {
        scanner->length = start;
        scanner->line = line;
        stop(scanner, "a tag or a quotation in it is not closed");
        return;
    }
    if (is_empty)
        emit(scanner, '/');
    replace(scanner, '>');
    if (is_end)
        scanner->depth--;
    else if (!is_empty)
        scanner->depth++;
}

static void scan_next(struct scanner *scanner)
{
    const char *next = scanner->text + scanner->position;

    if (*next != '<' && (scanner->depth || is_blank(*next)))
        copy_plain(scanner);
    else if (*next != '<' || (!scanner->depth && at(scanner, "<![")))
        stop(scanner, "there is text outside the root element");
    else if (at(scanner, "<!--"))
        skip_comment(scanner);
    else if (strncasecmp(next, DECLARATION, strlen(DECLARATION)) == 0)
        skip_declaration(scanner);
    else if (at(scanner, "<?"))
        skip_section(scanner, "<?", "?>", "a processing instruction is not closed");
    else if (at(scanner, "<![CDATA["))
        skip_section(scanner, "<![CDATA[", "]]>", "a CDATA section is not closed");
    else if (at(scanner, "<!DOCTYPE"))
        skip_doctype(scanner);
    else if (at(scanner, "<!"))
        stop(scanner, "\"<!\" begins no comment");
    else
        copy_tag(scanner);
}

/* A FileReader neither drops a byte-order mark nor detects an encoding. */
static void check_encoding(struct scanner *scanner)
{
    const char *text = scanner->text;

    if (at(scanner, "\xef\xbb\xbf"))
        stop(scanner, "the file begins with a byte-order mark");
    else if (at(scanner, "\xff\xfe") || at(scanner, "\xfe\xff") ||
             (scanner->size > 2 &&
              ((text[0] == '<' && !text[1]) || (!text[0] && text[1] == '<' && !text[2]))))
        stop(scanner, "the file is UTF-16");
}

static size_t count_start_tags(const char *text, size_t size)
{
    size_t count = 0;

    for (size_t i = 0; i < size; i++)
        count += text[i] == '<' && text[i + 1] != '/' && text[i + 1] != '!' && text[i + 1] != '?';
    return count;
}

struct kxml_text kxml_prepare(struct bytes text, struct arena *arena)
{
    char *copy = arena_substring(arena, (const char *)cursor_of(text).data, text.size);
    struct scanner scanner = {
        .text = copy,
        .size = text.size,
        .line = 1,
        /* A byte is added only after a pair of quotes, or after a slash. */
        .output = ARENA_ARRAY(arena, char, sizeof OPENING + 2 * text.size),
        .length = strlen(OPENING),
        .arena = arena,
    };

    memcpy(scanner.output, OPENING, sizeof OPENING);
    check_encoding(&scanner);
    /* To KXmlParser a NUL is one more blank. From here on only the end of the text is one. */
    for (size_t i = 0; i < text.size; i++)
        if (!copy[i])
            copy[i] = '\1';
    while (scanner.position < scanner.size && !scanner.result.problem)
        scan_next(&scanner);
    scanner.result.start_tags +=
        count_start_tags(scanner.text + scanner.position, scanner.size - scanner.position);
    scanner.result.text = (struct bytes){(const uint8_t *)scanner.output, scanner.length};
    return scanner.result;
}

/* What libxml2 refuses and KXmlParser certainly does too. */
static const int shared_errors[] = {
    XML_ERR_TAG_NAME_MISMATCH,     XML_ERR_NAME_REQUIRED,
    XML_ERR_GT_REQUIRED,           XML_ERR_LT_IN_ATTRIBUTE,
    XML_ERR_ATTRIBUTE_NOT_STARTED, XML_ERR_ATTRIBUTE_WITHOUT_VALUE,
    XML_ERR_UNDECLARED_ENTITY,     XML_ERR_ENTITYREF_SEMICOL_MISSING,
    XML_ERR_MISPLACED_CDATA_END,
};

bool kxml_also_refuses(const struct kxml_text *prepared, int code)
{
    for (size_t i = 0; i < COUNT_OF(shared_errors); i++)
        if (shared_errors[i] == code)
            return !prepared->is_lenient;
    return false;
}
