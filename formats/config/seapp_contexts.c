#include "formats/config/seapp_contexts.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "formats/base/limits.h"

enum value_kind {
    KIND_BOOLEAN,
    KIND_TEXT, /* may stand only once in a line */
    KIND_NUMBER,
    KIND_LEVEL_SOURCE,
};

enum {
    DECIMAL = 10,
};

static const struct {
    const char *name;
    enum value_kind kind;
} keys[SEAPP_KEY_COUNT] = {
    [SEAPP_IS_SYSTEM_SERVER] = {"isSystemServer", KIND_BOOLEAN},
    [SEAPP_IS_EPHEMERAL_APP] = {"isEphemeralApp", KIND_BOOLEAN},
    [SEAPP_IS_V2_APP] = {"isV2App", KIND_BOOLEAN},
    [SEAPP_IS_OWNER] = {"isOwner", KIND_BOOLEAN},
    [SEAPP_USER] = {"user", KIND_TEXT},
    [SEAPP_SEINFO] = {"seinfo", KIND_TEXT},
    [SEAPP_NAME] = {"name", KIND_TEXT},
    [SEAPP_PATH] = {"path", KIND_TEXT},
    [SEAPP_IS_PRIV_APP] = {"isPrivApp", KIND_BOOLEAN},
    [SEAPP_MIN_TARGET_SDK_VERSION] = {"minTargetSdkVersion", KIND_NUMBER},
    [SEAPP_FROM_RUN_AS] = {"fromRunAs", KIND_BOOLEAN},
    [SEAPP_IS_ISOLATED_COMPUTE_APP] = {"isIsolatedComputeApp", KIND_BOOLEAN},
    [SEAPP_IS_SDK_SANDBOX_NEXT] = {"isSdkSandboxNext", KIND_BOOLEAN},
    [SEAPP_IS_SDK_SANDBOX_AUDIT] = {"isSdkSandboxAudit", KIND_BOOLEAN},
    [SEAPP_DOMAIN] = {"domain", KIND_TEXT},
    [SEAPP_TYPE] = {"type", KIND_TEXT},
    [SEAPP_LEVEL] = {"level", KIND_TEXT},
    [SEAPP_LEVEL_FROM] = {"levelFrom", KIND_LEVEL_SOURCE},
    [SEAPP_LEVEL_FROM_UID] = {"levelFromUid", KIND_BOOLEAN},
};

const char *seapp_key_name(enum seapp_key key)
{
    return keys[key].name;
}

static bool is_word(const char *text, const char *word)
{
    return text && strcasecmp(text, word) == 0;
}

bool seapp_is_true(const struct seapp_entry *entry, enum seapp_key key)
{
    return is_word(entry->values[key], "true");
}

static bool read_number(const char *value, int32_t *number)
{
    char *end = NULL;
    const long long parsed = strtoll(value, &end, DECIMAL);

    if (*end || parsed < 0 || parsed > INT32_MAX)
        return false;
    *number = (int32_t)parsed;
    return true;
}

static bool read_value(struct seapp_entry *entry, enum seapp_key key, const char *value)
{
    switch (keys[key].kind) {
    case KIND_BOOLEAN:
        return is_word(value, "true") || is_word(value, "false");
    case KIND_NUMBER:
        return read_number(value, &entry->min_target_sdk);
    case KIND_LEVEL_SOURCE:
        return is_word(value, "none") || is_word(value, "app") || is_word(value, "user") ||
               is_word(value, "all");
    default:
        return key != SEAPP_SEINFO || !strchr(value, ':');
    }
}

static bool is_repeated(const struct seapp_entry *entry, enum seapp_key key)
{
    const char *level_from = entry->values[SEAPP_LEVEL_FROM];

    if (key == SEAPP_LEVEL_FROM || key == SEAPP_LEVEL_FROM_UID)
        return seapp_is_true(entry, SEAPP_LEVEL_FROM_UID) ||
               (level_from && !is_word(level_from, "none"));
    return keys[key].kind == KIND_TEXT && entry->values[key];
}

/* Returns why the word is refused, or NULL. */
static const char *read_word(struct seapp_entry *entry, char *word, struct arena *arena)
{
    char *value = strchr(word, '=');
    enum seapp_key key = 0;

    if (!value)
        return arena_format(arena, "the word \"%s\" has no \"=\"", word);
    *value++ = '\0';
    while (key < SEAPP_KEY_COUNT && !is_word(word, keys[key].name))
        key++;
    if (key == SEAPP_KEY_COUNT) {
        entry->foreign_key = text_or(entry->foreign_key, word);
        return NULL;
    }
    if (is_repeated(entry, key))
        return arena_format(arena, "%s is given twice", keys[key].name);
    if (!read_value(entry, key, value))
        return arena_format(arena, "\"%s\" is not a valid value of %s", value, keys[key].name);
    entry->values[key] = value;
    return NULL;
}

/* Only blanks and tabs part words, so the CR of a Windows line ending is part of the last value. */
static struct seapp_entry read_entry(char *text, uint32_t line, struct arena *arena)
{
    struct seapp_entry entry = {.line = line};
    char *rest = NULL;

    for (char *word = strtok_r(text, " \t", &rest); word && !entry.problem;
         word = strtok_r(NULL, " \t", &rest))
        entry.problem = read_word(&entry, word, arena);
    return entry;
}

bool seapp_contexts_parse(struct bytes text, struct arena *arena, seapp_entry_list *entries,
                          struct error *error)
{
    char *rest = arena_substring(arena, (const char *)text.data, text.size);
    const char *end = rest + text.size;
    seapp_entry_list list = {0};

    for (uint32_t line = 1; rest < end; line++) {
        char *start = rest;
        char *newline = memchr(start, '\n', (size_t)(end - start));

        rest = newline ? newline + 1 : start + (end - start);
        if (newline)
            *newline = '\0';
        while (isspace((unsigned char)*start))
            start++;
        if (!*start || *start == '#')
            continue;
        if (list.count == LIMIT_SELINUX_RULES)
            return FAIL(error, ERROR_LIMIT, "it passes the limit of %d entries",
                        LIMIT_SELINUX_RULES);
        LIST_PUSH(arena, &list, read_entry(start, line, arena));
    }
    *entries = list;
    return true;
}
