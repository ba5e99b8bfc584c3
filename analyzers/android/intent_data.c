#include "analyzers/android/intent_data.h"

#include <string.h>
#include <strings.h>

/* The file that PackageManagerService names in every URI but that of the scheme package. */
#define PATH "/foo.apk"

/* One part of a URI, over all <data> elements of a filter. */
struct part {
    bool given;
    enum answer matched;
};

struct parts {
    struct part scheme;
    struct part specific;
    struct part authority;
    struct part path;
    struct part type;
};

static void note(struct part *part, enum answer matches)
{
    part->given = true;
    part->matched = answer_or(part->matched, matches);
}

static bool type_matches(const char *pattern, const char *type)
{
    const size_t base = strcspn(pattern, "/");

    return type && (text_equal(pattern, type) || text_equal(pattern, "*/*") ||
                    (text_equal(pattern + base, "/*") && strncmp(pattern, type, base + 1) == 0));
}

static bool host_matches(const char *pattern, const char *host)
{
    if (!host || pattern[0] != '*')
        return host && strcasecmp(pattern, host) == 0;

    const size_t tail = strlen(pattern + 1);

    return strlen(host) >= tail && strcasecmp(pattern + 1, host + strlen(host) - tail) == 0;
}

/* Takes one character off a pattern, with the backslash before it. */
static char next_literal(const char **pattern)
{
    if (**pattern == '\\')
        ++*pattern;

    const char literal = **pattern;

    *pattern += literal != '\0';
    return literal;
}

/* PatternMatcher.matchGlobPattern never goes back: ".*x" ends at the first x. */
static bool glob_matches(const char *pattern, const char *text)
{
    while (*pattern && *text) {
        const bool is_any = *pattern == '.';
        const char wanted = next_literal(&pattern);

        if (*pattern != '*') {
            if (wanted != '.' && wanted != *text)
                return false;
            text++;
        } else if (!is_any) {
            pattern++;
            while (*text == wanted)
                text++;
        } else if (!*++pattern) {
            return true;
        } else {
            text = strchr(text, next_literal(&pattern));
            if (!text || !*text++)
                return false;
        }
    }
    return (!*pattern && !*text) || text_equal(pattern, ".*");
}

static const char *specific_part(struct arena *arena, const struct intent *intent)
{
    return intent->host ? arena_format(arena, "//%s" PATH, intent->host) : "foo.bar";
}

static void read_paths(const struct value_scope *scope, const struct element *data,
                       struct part *path)
{
    const char *whole = values_fixed_string(scope, data, ATTR_PATH);
    const char *prefix = values_fixed_string(scope, data, ATTR_PATH_PREFIX);
    const char *pattern = values_fixed_string(scope, data, ATTR_PATH_PATTERN);
    const char *suffix = values_fixed_string(scope, data, ATTR_PATH_SUFFIX);

    if (whole)
        note(path, answer_of(text_equal(PATH, whole)));
    if (prefix)
        note(path, answer_of(text_starts_with(PATH, prefix)));
    if (pattern)
        note(path, answer_of(glob_matches(pattern, PATH)));
    if (suffix && release_has(scope->platform->api, FILTERS_HAVE_SUFFIXES))
        note(path, answer_of(text_ends_with(PATH, suffix)));
    if (element_attribute(data, ATTR_PATH_ADVANCED_PATTERN))
        note(path, ANSWER_UNKNOWN);
}

static void read_data(const struct value_scope *scope, const struct element *data,
                      const struct intent *intent, struct parts *parts)
{
    const char *scheme = values_fixed_string(scope, data, ATTR_SCHEME);
    const char *specific = values_fixed_string(scope, data, ATTR_SSP_PATTERN);
    const char *host = values_fixed_string(scope, data, ATTR_HOST);
    const char *port = values_fixed_string(scope, data, ATTR_PORT);
    const char *type = values_fixed_string(scope, data, ATTR_MIME_TYPE);

    if (scheme)
        note(&parts->scheme, answer_of(text_equal(scheme, intent->scheme)));
    if (specific)
        note(&parts->specific,
             answer_of(glob_matches(specific, specific_part(scope->platform->arena, intent))));
    if (element_attribute(data, ATTR_SSP_ADVANCED_PATTERN))
        note(&parts->specific, ANSWER_UNKNOWN);
    /* The intents have no port. A negative one in the filter stands for any. */
    if (host)
        note(&parts->authority,
             answer_of(host_matches(host, intent->host) && (!port || port[0] == '-')));
    if (type)
        note(&parts->type, answer_of(type_matches(type, intent->type)));
    read_paths(scope, data, &parts->path);
}

/* A path counts only beside a host, and both only beside a scheme. */
static enum answer matches_uri(const struct parts *parts)
{
    enum answer by_host = answer_of(!parts->specific.given);

    if (parts->authority.given)
        by_host = answer_and(parts->authority.matched,
                             parts->path.given ? parts->path.matched : ANSWER_YES);
    return answer_and(parts->scheme.matched, answer_or(parts->specific.matched, by_host));
}

enum answer intent_data_matches(const struct package *package, const struct element *filter,
                                const struct intent *intent)
{
    struct parts parts = {0};

    for (const struct element *data = filter->first_child; data; data = data->next)
        if (text_equal(data->name, "data"))
            read_data(&package->scope, data, intent, &parts);
    if (parts.type.given ? parts.type.matched == ANSWER_NO : intent->type != NULL)
        return ANSWER_NO;
    /* A filter with a type and no scheme takes file: and content:. */
    return parts.scheme.given ? matches_uri(&parts) : answer_of(intent->type || !intent->scheme);
}
