#include "formats/config/name_list.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "formats/base/limits.h"
#include "formats/config/saved_text.h"

#define BLANKS " \t\f\v"
#define COLUMN_MARKS ",;|\t"
#define WORD_ENDS BLANKS COLUMN_MARKS "\"'`[]()"
#define PM_PREFIX "package:"

enum {
    MOST_QUOTED = 60,
};

static bool is_package(const char *word)
{
    for (bool starts_part = true;; starts_part = *word++ == '.') {
        const unsigned char next = (unsigned char)*word;

        if (starts_part ? !isalpha(next) : !isalnum(next) && next != '_' && next != '.')
            return !starts_part && !next;
    }
}

/* Without its first slash, a path is told from a component such as com.acme/.Main by the dots. */
static bool is_path(const char *word)
{
    return word[strspn(word, "abcdefghijklmnopqrstuvwxyz_")] == '/' && word[strspn(word, "/")];
}

const char *name_list_take(const char *word, struct arena *arena)
{
    /* pm list packages -f prints package:PATH=NAME. */
    if (text_starts_with(word, PM_PREFIX))
        word = strchr(word, '=') ? strrchr(word, '=') + 1 : word + strlen(PM_PREFIX);
    if (is_path(word) && !strpbrk(word, "*?"))
        return arena_format(arena, "/%s", word + strspn(word, "/"));
    return is_package(word) ? arena_string(arena, word) : NULL;
}

/* Spaces that come along from a web page: no-break, zero-width, and a second byte-order mark. */
static void blank_odd_spaces(char *line)
{
    static const char *const spaces[] = {"\xc2\xa0", "\xe2\x80\x8b", "\xe2\x80\xaf",
                                         "\xef\xbb\xbf"};

    for (; *line; line++)
        for (size_t i = 0; i < COUNT_OF(spaces); i++)
            if (text_starts_with(line, spaces[i]))
                memset(line, ' ', strlen(spaces[i]));
}

static char *without_comment(char *line)
{
    static const char *const remarks[] = {"//", "::", "rem ", "echo ", "@echo ", "sep="};

    blank_odd_spaces(line);
    line += strspn(line, BLANKS);
    for (size_t i = 0; i < COUNT_OF(remarks); i++)
        if (strncasecmp(line + (*line == '"'), remarks[i], strlen(remarks[i])) == 0)
            *line = '\0';

    size_t length = *line == ';' && strchr(BLANKS, line[1]) ? 0 : strcspn(line, "#");

    while (length > 0 && strchr(BLANKS, line[length - 1]))
        length--;
    line[length] = '\0';
    return line;
}

static bool is_bullet(const char *word)
{
    return !word[strspn(word, "-+*=.:0123456789\\")] || text_equal(word, "\xe2\x80\xa2");
}

static string_list split_words(const char *line, struct arena *arena)
{
    string_list words = {0};

    for (line += strspn(line, WORD_ENDS); *line; line += strspn(line, WORD_ENDS)) {
        const size_t length = strcspn(line, WORD_ENDS);
        const char *word = arena_substring(arena, line, length);

        if (words.count > 0 || !is_bullet(word))
            LIST_PUSH(arena, &words, word);
        line += length;
    }
    return words;
}

/* The index after the verb of a command that takes a package away, or 0. */
static size_t skip_command(const string_list *words)
{
    static const char *const verbs[] = {"uninstall", "disable-user", "disable", "hide"};

    for (size_t i = 1; i < words->count; i++)
        for (size_t k = 0; k < COUNT_OF(verbs); k++)
            if (text_equal(words->items[i], verbs[k]) &&
                (text_equal(words->items[i - 1], "pm") || text_equal(words->items[i - 1], "adb") ||
                 text_equal(words->items[i - 1], "package")))
                return i + 1;
    return 0;
}

/* Beside other words, only a dot or a slash tells a name from the label of an app. */
static const char *take_among_words(const char *word, struct arena *arena)
{
    const char *name = name_list_take(word, arena);

    return name && (strpbrk(name, "./") || text_starts_with(word, PM_PREFIX)) ? name : NULL;
}

/* Whether it is a row of a table. In a sentence, a space follows the comma. */
static bool is_row(const char *line)
{
    const char *mark = strpbrk(line, COLUMN_MARKS);

    return mark && !text_starts_with(mark, ", ") && !strchr(line, '{') && !strstr(line, "\":");
}

/* Takes the first run of names. What follows describes them, and may mention other packages. */
static bool read_line(const char *line, struct arena *scratch, string_list *names)
{
    const string_list words = split_words(line, scratch);
    const size_t before = names->count;
    size_t next = skip_command(&words);
    const bool may_start_later = next > 0 || is_row(line);

    if (words.count == 1 && name_list_take(words.items[0], scratch)) {
        LIST_PUSH(scratch, names, name_list_take(words.items[0], scratch));
        return true;
    }
    while (may_start_later && next < words.count && !take_among_words(words.items[next], scratch))
        next++;
    for (const char *name; next < words.count; next++) {
        name = take_among_words(words.items[next], scratch);
        if (!name)
            break;
        LIST_PUSH(scratch, names, name);
    }
    return words.count == 0 || names->count > before;
}

/* The first row of a table, such as "Package name,Description". */
static bool is_column_titles(const char *line)
{
    return strcasestr(line, "package") && !strpbrk(line, "./$%");
}

/* Neither a name nor a variable of a script can be in it. */
static bool is_heading(const char *line)
{
    for (const char *dot = line; (dot = strchr(dot, '.')); dot++)
        if (dot[1] && dot[1] != ' ')
            return false;
    return !strpbrk(line, "$%") && *line != '/';
}

static bool read_lines(char *text, struct arena *scratch, struct name_list *list,
                       struct error *error)
{
    for (unsigned number = 1; *text; number++) {
        char *start = text;
        const size_t length = strcspn(text, "\r\n");

        text += length + (text[length] != '\0') + text_starts_with(text + length, "\r\n");
        start[length] = '\0';

        const char *line = without_comment(start);
        const bool is_read = (list->names.count == 0 && is_column_titles(line)) ||
                             read_line(line, scratch, &list->names);

        if (!is_read && !is_heading(line))
            return FAIL(error, ERROR_MALFORMED,
                        "line %u, \"%.*s\", is no package name or device path; if it is a comment, "
                        "start it with #",
                        number, MOST_QUOTED, line);
        if (!is_read)
            LIST_PUSH(scratch, &list->headings,
                      arena_format(scratch, "\"%.*s\"", MOST_QUOTED, line));
        if (list->names.count + list->headings.count > LIMIT_REMOVED_NAMES)
            return FAIL(error, ERROR_LIMIT, "over the limit of %d names", LIMIT_REMOVED_NAMES);
    }
    return list->names.count > 0 || list->headings.count == 0 ||
           FAIL(error, ERROR_MALFORMED,
                "no line has a package name or a device path; the first is %s",
                list->headings.items[0]);
}

static string_list copy_list(const string_list *list, struct arena *arena)
{
    string_list copy = {0};

    for (size_t i = 0; i < list->count; i++)
        LIST_PUSH(arena, &copy, arena_string(arena, list->items[i]));
    return copy;
}

bool name_list_parse(struct bytes text, struct arena *arena, struct name_list *list,
                     struct error *error)
{
    struct arena *scratch = arena_new();
    struct name_list found = {0};
    const bool ok =
        text.size == 0 || (saved_text_decode(&text, scratch, error) &&
                           (!memchr(text.data, '\0', text.size) ||
                            FAIL(error, ERROR_MALFORMED, "not a text file with one name a line")) &&
                           read_lines(arena_substring(scratch, (const char *)text.data, text.size),
                                      scratch, &found, error));

    if (ok)
        *list =
            (struct name_list){copy_list(&found.names, arena), copy_list(&found.headings, arena)};
    arena_free(scratch);
    return ok;
}
