/* Just enough of the shell's grammar to find commands, and to tell which of them always run. */
#include "formats/config/install_script.h"

#include <ctype.h>
#include <string.h>

#include "formats/base/limits.h"

#define WORD_ENDS " \t\n;&|()<>"
#define FIELD_ENDS " \t\n"
/* What expands in a value or in a loop over it; and CR, with which a path names nothing. */
#define NOT_LITERAL "$`*?[\r"

struct reader {
    const char *next;
    const char *name;
    struct arena *arena;
    size_t blocks;    /* open ones: if, case, loops, braces and brackets */
    size_t functions; /* the braces among them */
    bool starts_command;
    bool is_chained;       /* the command follows &&, || or | */
    bool may_have_left;    /* after a return outside all functions */
    bool is_lost;          /* a quote does not end */
    const char *here_end;  /* the line that ends a here-document which starts at the next line */
    struct bytes pending;  /* the word of an assignment whose command has not ended yet */
    struct bytes assigned; /* that of the last one that always runs */
    size_t mentions;
};

/* What ends the part that starts at `text`, within one that `inside` ends; NUL if none starts. */
static char closer_of(const char *text, char inside)
{
    if (inside == '\'')
        return '\0';
    if (text_starts_with(text, "${"))
        return '}';
    if (text_starts_with(text, "$(") || (*text == '(' && inside == ')'))
        return ')';
    if (*text == '"' || *text == '`' || (*text == '\'' && inside != '"'))
        return *text;
    return '\0';
}

/* Passes one character, or one quoted or substituted part, of a word. */
static void pass_part(struct reader *reader)
{
    char open[LIMIT_SCRIPT_DEPTH + 1] = "";
    size_t depth = 0;

    do {
        const char *text = reader->next++;
        const char closer = closer_of(text, open[depth]);

        if (depth > 0 && *text == open[depth]) {
            depth--;
        } else if (*text == '\\' && text[1] && open[depth] != '\'') {
            reader->next++;
        } else if (closer && depth == LIMIT_SCRIPT_DEPTH) {
            break;
        } else if (closer) {
            open[++depth] = closer;
            reader->next += *text == '$';
        }
    } while (depth > 0 && *reader->next);
    reader->is_lost |= depth > 0;
}

static struct bytes take_word(struct reader *reader)
{
    const char *start = reader->next;

    while (*reader->next && !strchr(WORD_ENDS, *reader->next))
        pass_part(reader);
    return (struct bytes){(const uint8_t *)start, (size_t)(reader->next - start)};
}

/* Without quotes, and with continued lines joined. */
static char *unquote(struct bytes word, struct arena *arena)
{
    char *text = ARENA_ARRAY(arena, char, word.size + 1);
    char *out = text;
    uint8_t quote = 0;

    for (size_t i = 0; i < word.size; i++) {
        const uint8_t byte = word.data[i];

        if (quote ? byte == quote : byte == '"' || byte == '\'')
            quote = quote ? 0 : byte;
        else if (byte != '\\' || quote == '\'' || i + 1 == word.size)
            *out++ = (char)byte;
        else if (word.data[++i] != '\n')
            *out++ = (char)word.data[i];
    }
    return text;
}

static bool is_one_of(struct bytes word, const char *const *choices)
{
    for (; *choices; choices++)
        if (word.size == strlen(*choices) && bytes_start_with(word, *choices))
            return true;
    return false;
}

#define IS(word, ...) is_one_of(word, (const char *const[]){__VA_ARGS__, NULL})

static bool is_name_byte(uint8_t byte)
{
    return isalnum(byte) || byte == '_';
}

/* Whether the word has NAME= or NAME+= anywhere, as in an eval, or is NAME, as after read. */
static bool may_assign(const struct reader *reader, struct bytes word)
{
    const size_t length = strlen(reader->name);

    for (size_t i = 0; i + length < word.size; i++)
        if ((i == 0 || !is_name_byte(word.data[i - 1])) &&
            memcmp(word.data + i, reader->name, length) == 0 &&
            (word.data[i + length] == '=' || word.data[i + length] == '+'))
            return true;
    return IS(word, reader->name);
}

static bool is_assignment(struct bytes word)
{
    size_t length = 0;

    while (length < word.size && is_name_byte(word.data[length]))
        length++;
    return length > 0 && length < word.size && word.data[length] == '=';
}

static void read_command_word(struct reader *reader, struct bytes word)
{
    const size_t length = strlen(reader->name);

    if (is_assignment(word)) {
        if (bytes_start_with(word, reader->name) && word.data[length] == '=' &&
            reader->blocks == 0 && !reader->is_chained && !reader->may_have_left)
            reader->pending = word;
        return;
    }
    /* An assignment before a command holds for that command alone. */
    reader->pending = (struct bytes){0};
    reader->may_have_left |= IS(word, "return") && reader->functions == 0;
    reader->functions += IS(word, "{");
    reader->functions -= IS(word, "}") && reader->functions > 0;
    reader->blocks += IS(word, "if", "case", "for", "while", "until", "{");
    reader->blocks -= IS(word, "fi", "esac", "done", "}") && reader->blocks > 0;
    reader->starts_command =
        IS(word, "if", "then", "elif", "else", "while", "until", "do", "{", "!", "export");
    if (IS(word, "function")) {
        reader->next += strspn(reader->next, " \t");
        take_word(reader);
        reader->starts_command = true;
    }
}

static void end_command(struct reader *reader, bool is_chained)
{
    if (reader->pending.size)
        reader->assigned = reader->pending;
    reader->pending = (struct bytes){0};
    reader->starts_command = true;
    reader->is_chained = is_chained;
}

static void pass_here_document(struct reader *reader)
{
    while (reader->here_end && *reader->next) {
        const char *line = reader->next + strspn(reader->next, "\t");
        const size_t length = strcspn(line, "\n");

        reader->next = line + length + (line[length] != '\0');
        if (IS(((struct bytes){(const uint8_t *)line, length}), reader->here_end))
            reader->here_end = NULL;
    }
}

static void read_redirection(struct reader *reader)
{
    const size_t length = strspn(reader->next, "<>");
    const bool is_here = length == 2 && text_starts_with(reader->next, "<<");

    reader->next += length;
    reader->next += *reader->next == (is_here ? '-' : '&');
    reader->next += strspn(reader->next, " \t");

    const struct bytes target = take_word(reader);

    if (is_here)
        reader->here_end = unquote(target, reader->arena);
}

/* A bracket that closes the pattern of a case has no partner, so only a subshell is a block. */
static void read_operator(struct reader *reader, size_t *subshells)
{
    const char mark = *reader->next++;
    const bool is_waiting = reader->is_chained && reader->starts_command;

    if (mark == '(') {
        ++*subshells;
        reader->blocks++;
    } else if (mark == ')' && *subshells > 0) {
        --*subshells;
        reader->blocks -= reader->blocks > 0;
    }
    /* A member of a pipe, and a job in the background, is a shell of its own. */
    if ((mark == '|' || mark == '&') && *reader->next != mark)
        reader->pending = (struct bytes){0};
    end_command(reader, mark == '&' || mark == '|' || (mark == '\n' && is_waiting));
    if (mark == '\n')
        pass_here_document(reader);
}

static void read_script(struct reader *reader)
{
    for (size_t subshells = 0; *reader->next;) {
        const char first = *reader->next;

        if (first == ' ' || first == '\t') {
            reader->next++;
        } else if (text_starts_with(reader->next, "\\\n")) {
            reader->next += 2;
        } else if (first == '#') {
            reader->next += strcspn(reader->next, "\n");
        } else if (first == '<' || first == '>') {
            read_redirection(reader);
        } else if (strchr(WORD_ENDS, first)) {
            read_operator(reader, &subshells);
        } else {
            const struct bytes word = take_word(reader);

            reader->mentions += may_assign(reader, word);
            if (reader->starts_command)
                read_command_word(reader, word);
        }
    }
    end_command(reader, false);
}

struct script_variable install_script_variable(const char *script, const char *name,
                                               struct arena *arena)
{
    static const struct script_variable unknown = {.is_unknown = true};
    struct reader reader = {.next = script, .name = name, .arena = arena, .starts_command = true};
    struct script_variable variable = {0};

    read_script(&reader);
    if (reader.mentions == 0)
        return variable;
    if (reader.mentions > 1 || reader.is_lost || !reader.assigned.size)
        return unknown;

    const char *value = unquote(reader.assigned, arena) + strlen(name) + 1;

    if (strpbrk(value, NOT_LITERAL))
        return unknown;
    for (value += strspn(value, FIELD_ENDS); *value; value += strspn(value, FIELD_ENDS)) {
        const size_t length = strcspn(value, FIELD_ENDS);

        if (variable.words.count == LIMIT_REMOVED_NAMES)
            return unknown;
        LIST_PUSH(arena, &variable.words, arena_substring(arena, value, length));
        value += length;
    }
    return variable;
}

bool install_script_has_line(const char *script, const char *line)
{
    const size_t length = strlen(line);

    for (const char *found = script; (found = strstr(found, line)); found += length)
        if ((found == script || found[-1] == '\n') && (!found[length] || found[length] == '\n'))
            return true;
    return false;
}
