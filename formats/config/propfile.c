#include "formats/config/propfile.h"

#include <string.h>

#include "formats/base/limits.h"

#define IMPORT "import "
#define UTF8_MARK "\xef\xbb\xbf"

static bool is_space(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static struct bytes after(struct bytes text, size_t count)
{
    return (struct bytes){text.data + count, text.size - count};
}

static struct bytes trim(struct bytes text)
{
    while (text.size && is_space(text.data[0]))
        text = after(text, 1);
    while (text.size && is_space(text.data[text.size - 1]))
        text.size--;
    return text;
}

/* Returns what comes before the first `separator`, and leaves in `text` what comes after it. */
static struct bytes take_until(struct bytes *text, uint8_t separator)
{
    const uint8_t *found = memchr(text->data, separator, text->size);
    const struct bytes head = {text->data, found ? (size_t)(found - text->data) : text->size};

    *text = after(*text, head.size + (found != NULL));
    return head;
}

static const char *copy_trimmed(struct arena *arena, struct bytes text)
{
    text = trim(text);
    return arena_substring(arena, (const char *)text.data, text.size);
}

/* Whether a trimmed line is an import or an assignment. */
static bool is_statement(struct bytes line)
{
    return bytes_start_with(line, IMPORT) ||
           (!bytes_start_with(line, "#") && memchr(line.data, '=', line.size));
}

static struct prop_line parse_statement(struct bytes text, uint32_t number, struct arena *arena)
{
    struct prop_line line = {.number = number};

    if (bytes_start_with(text, IMPORT)) {
        text = trim(after(text, strlen(IMPORT)));

        const struct bytes path = take_until(&text, ' ');

        line.import = arena_format(
            arena, "%s%.*s", bytes_start_with(path, "/") || bytes_start_with(path, "$") ? "" : "/",
            (int)path.size, (const char *)path.data);
        line.filter = text.size ? copy_trimmed(arena, text) : NULL;
    } else {
        line.key = copy_trimmed(arena, take_until(&text, '='));
        line.value = copy_trimmed(arena, text);
    }
    return line;
}

static bool is_utf16(struct bytes text)
{
    enum {
        TWO_UNITS = 4
    };

    if (bytes_start_with(text, "\xff\xfe") || bytes_start_with(text, "\xfe\xff"))
        return true;
    return text.size >= TWO_UNITS && !text.data[0] != !text.data[1] &&
           !text.data[0] == !text.data[2] && !text.data[1] == !text.data[3];
}

static bool has_statement_after_cr(struct bytes line)
{
    take_until(&line, '\r');
    while (line.size)
        if (is_statement(trim(take_until(&line, '\r'))))
            return true;
    return false;
}

/* Some tools pad a file with NULs, which hides nothing. */
static bool is_padding(struct bytes text)
{
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] && !is_space(text.data[i]))
            return false;
    return true;
}

static uint32_t last_line_number(struct bytes text)
{
    uint32_t number = 1;

    for (size_t i = 0; i < text.size; i++)
        number += text.data[i] == '\n';
    return number;
}

bool propfile_parse(struct bytes text, struct arena *arena, struct propfile *file,
                    struct error *error)
{
    struct bytes hidden = text.size ? text : (struct bytes){(const uint8_t *)"", 0};
    struct propfile result = {.is_utf16 = is_utf16(hidden)};

    if (result.is_utf16) {
        *file = result;
        return true;
    }
    text = take_until(&hidden, '\0');
    if (!is_padding(hidden))
        result.nul_line = last_line_number(text);
    for (uint32_t number = 1; text.size; number++) {
        const struct bytes line = trim(take_until(&text, '\n'));

        if (number == 1 && !text.size)
            result.has_bare_cr = has_statement_after_cr(line);
        if (number == 1 && bytes_start_with(line, UTF8_MARK)) {
            result.mark_hides_line = is_statement(trim(after(line, strlen(UTF8_MARK))));
        } else if (is_statement(line)) {
            if (result.lines.count == LIMIT_PROPERTY_LINES)
                return FAIL(error, ERROR_LIMIT, "more than the limit of %d property lines",
                            LIMIT_PROPERTY_LINES);
            LIST_PUSH(arena, &result.lines, parse_statement(line, number, arena));
        }
    }
    *file = result;
    return true;
}

bool propfile_key_is_legal(const char *key)
{
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                  "0123456789_-@:.";
    const size_t length = strspn(key, allowed);

    return length && !key[length] && key[0] != '.' && key[length - 1] != '.' && !strstr(key, "..");
}

bool propfile_filter_passes(const char *filter, const char *key)
{
    if (text_is_empty(filter))
        return true;

    const size_t last = strlen(filter) - 1;

    return filter[last] == '*' ? strncmp(key, filter, last) == 0 : strcmp(key, filter) == 0;
}

/* The key of the kernel's command line that init copies to `key`, or NULL. */
static const char *exported_from(const char *key)
{
    static const char *const exports[][2] = {
        {"ro.hardware", "ro.boot.hardware"},     {"ro.serialno", "ro.boot.serialno"},
        {"ro.bootmode", "ro.boot.mode"},         {"ro.baseband", "ro.boot.baseband"},
        {"ro.bootloader", "ro.boot.bootloader"}, {"ro.revision", "ro.boot.revision"},
    };

    /* Nearly all keys have more than one dot, and those have one. */
    if (!text_starts_with(key, "ro.") || strchr(key + strlen("ro."), '.'))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(exports); i++)
        if (strcmp(key, exports[i][0]) == 0)
            return exports[i][1];
    return NULL;
}

static const char *find_given(const string_list *given, const char *key)
{
    const size_t length = strlen(key);

    for (size_t i = given->count; i-- > 0;)
        if (strncmp(given->items[i], key, length) == 0 && given->items[i][length] == '=')
            return given->items[i] + length + 1;
    return NULL;
}

const char *propfile_given(const string_list *given, const char *key)
{
    if (!given || given->count == 0)
        return NULL;

    const char *value = find_given(given, key);
    const char *source = value ? NULL : exported_from(key);

    return source ? find_given(given, source) : value;
}

bool propfile_key_is_bootloaders(const char *key)
{
    return text_starts_with(key, "ro.boot.") || exported_from(key);
}

struct expansion {
    struct arena *arena;
    LIST_OF(char) path;
    LIST_OF(char) pattern;
    bool cancelled;
    struct import_path result;
};

static void append(struct expansion *expansion, char character, bool to_pattern)
{
    LIST_PUSH(expansion->arena, &expansion->path, character);
    if (!to_pattern)
        return;
    if (character && strchr("*?[\\", character))
        LIST_PUSH(expansion->arena, &expansion->pattern, '\\');
    LIST_PUSH(expansion->arena, &expansion->pattern, character);
}

/* False if no value of the bootloader's can save the import. */
static bool substitute(struct expansion *expansion, const char *name, const char *fallback,
                       const string_list *given)
{
    const char *value = propfile_given(given, name);
    const bool open = !value && propfile_key_is_bootloaders(name);

    if (!value || !*value)
        value = fallback;
    if (open) {
        expansion->result.needs = text_or(expansion->result.needs, name);
        LIST_PUSH(expansion->arena, &expansion->pattern, '*');
    }
    if (!*value)
        expansion->cancelled = true;
    for (const char *next = value; *next; next++)
        append(expansion, *next, !open);
    return *name && (*value || open);
}

/* Expands what follows a dollar sign, as init's ExpandProps does. Returns the rest, or NULL. */
static const char *expand_reference(struct expansion *expansion, const char *text,
                                    const string_list *given)
{
    if (*text == '$') {
        append(expansion, '$', true);
        return text + 1;
    }
    if (!*text)
        return text;
    if (*text != '{') {
        expansion->result.has_bare_name = true;
        return substitute(expansion, text, "", given) ? "" : NULL;
    }

    const char *end = strchr(text, '}');

    if (!end)
        return NULL;

    char *name = arena_substring(expansion->arena, text + 1, (size_t)(end - text) - 1);
    char *fallback = strstr(name, ":-");

    if (fallback)
        *fallback = '\0';
    return substitute(expansion, name, fallback ? fallback + 2 : "", given) ? end + 1 : NULL;
}

/* init runs in the root directory. */
static const char *absolute(const char *path, struct arena *arena)
{
    return *path == '/' ? path : arena_format(arena, "/%s", path);
}

struct import_path propfile_expand(const char *written, const string_list *given,
                                   struct arena *arena)
{
    struct expansion expansion = {.arena = arena};

    if (strlen(written) > LIMIT_IMPORT_PATH)
        return (struct import_path){0};
    while (written && *written) {
        if (*written == '$')
            written = expand_reference(&expansion, written + 1, given);
        else
            append(&expansion, *written++, true);
    }
    if (!written)
        return (struct import_path){0};
    append(&expansion, '\0', true);
    expansion.result.path = expansion.cancelled ? NULL : absolute(expansion.path.items, arena);
    expansion.result.pattern =
        expansion.result.needs ? absolute(expansion.pattern.items, arena) : NULL;
    return expansion.result;
}
