#include "analyzers/android/start/seapp_table.h"

#include <inttypes.h>
#include <strings.h>

#include "analyzers/android/start/mac_policy.h"

/* The keys that not every release has. Quarterly releases added isSdkSandboxAudit to Android
 * 14, and took levelFromUid from Android 15. */
static const struct {
    enum seapp_key key;
    int first;
    int last;
} key_releases[] = {
    {SEAPP_IS_V2_APP, API_FIRST, 29},
    {SEAPP_IS_OWNER, API_FIRST, 32},
    {SEAPP_PATH, API_FIRST, 32},
    {SEAPP_LEVEL_FROM_UID, API_FIRST, 35},
    {SEAPP_FROM_RUN_AS, 29, API_LAST},
    {SEAPP_IS_ISOLATED_COMPUTE_APP, 34, API_LAST},
    {SEAPP_IS_SDK_SANDBOX_NEXT, 34, API_LAST},
    {SEAPP_IS_SDK_SANDBOX_AUDIT, 34, API_LAST},
};
REVIEWED_UP_TO(37); /* The last libselinux that was read is Android 15's. */

/* A line without one of these matches only a process for which it is false, as all here are. */
static const enum seapp_key false_keys[] = {
    SEAPP_IS_EPHEMERAL_APP,    SEAPP_FROM_RUN_AS,          SEAPP_IS_ISOLATED_COMPUTE_APP,
    SEAPP_IS_SDK_SANDBOX_NEXT, SEAPP_IS_SDK_SANDBOX_AUDIT,
};

/* The lower the rank, the earlier the line: a fixed name, then the longest prefix, then none. */
static int64_t pattern_rank(const char *pattern)
{
    if (!pattern)
        return 0;
    return text_ends_with(pattern, "*") ? -(int64_t)strlen(pattern) : INT64_MIN;
}

/* seapp_context_cmp */
static int compare_precedence(const struct seapp_line *left, const struct seapp_line *right)
{
    const struct seapp_entry *a = left->entry;
    const struct seapp_entry *b = right->entry;
    const int64_t ranks[][2] = {
        {!seapp_is_true(a, SEAPP_IS_SYSTEM_SERVER), !seapp_is_true(b, SEAPP_IS_SYSTEM_SERVER)},
        {!a->values[SEAPP_IS_EPHEMERAL_APP], !b->values[SEAPP_IS_EPHEMERAL_APP]},
        {!a->values[SEAPP_IS_V2_APP], !b->values[SEAPP_IS_V2_APP]},
        {!a->values[SEAPP_IS_OWNER], !b->values[SEAPP_IS_OWNER]},
        {pattern_rank(a->values[SEAPP_USER]), pattern_rank(b->values[SEAPP_USER])},
        {!a->values[SEAPP_SEINFO], !b->values[SEAPP_SEINFO]},
        {pattern_rank(a->values[SEAPP_NAME]), pattern_rank(b->values[SEAPP_NAME])},
        {pattern_rank(a->values[SEAPP_PATH]), pattern_rank(b->values[SEAPP_PATH])},
        {!a->values[SEAPP_IS_PRIV_APP], !b->values[SEAPP_IS_PRIV_APP]},
        {-a->min_target_sdk, -b->min_target_sdk},
        {!seapp_is_true(a, SEAPP_FROM_RUN_AS), !seapp_is_true(b, SEAPP_FROM_RUN_AS)},
        {left->yields, right->yields},
    };

    for (size_t i = 0; i < COUNT_OF(ranks); i++)
        if (ranks[i][0] != ranks[i][1])
            return ranks[i][0] < ranks[i][1] ? -1 : 1;
    return 0;
}

static int compare_lines(const void *left, const void *right)
{
    const struct seapp_line *a = left;
    const struct seapp_line *b = right;
    const int order = compare_precedence(a, b);

    return order ? order : (a->number > b->number) - (a->number < b->number);
}

static const char *entry_problem(const struct platform *platform, const struct seapp_entry *entry,
                                 bool is_own_release)
{
    const char *seinfo = entry->values[SEAPP_SEINFO];
    const int api = platform->api;

    if (entry->problem || !is_own_release)
        return entry->problem;
    for (size_t i = 0; i < COUNT_OF(key_releases); i++)
        if (entry->values[key_releases[i].key] &&
            (api < key_releases[i].first || api > key_releases[i].last))
            return arena_format(platform->arena, "Android %s does not know the key %s",
                                release_name(api), seapp_key_name(key_releases[i].key));
    if (entry->values[SEAPP_NAME] && (!seinfo || text_equal(seinfo, "default")) &&
        !(release_has(api, SEAPP_NAME_MAY_BE_PRIVILEGED) &&
          seapp_is_true(entry, SEAPP_IS_PRIV_APP)))
        return "the line has a name and no seinfo other than default";
    return NULL;
}

static void refuse(struct seapp_table *table, const struct platform *platform,
                   const struct seapp_line *line, const char *problem)
{
    if (table->problem || !problem)
        return;
    table->problem_path = line->path;
    table->problem = arena_format(platform->arena, "line %" PRIu32 " of %s is not valid: %s",
                                  line->entry->line, line->path, problem);
}

static bool have_equal_selectors(const struct seapp_entry *a, const struct seapp_entry *b)
{
    for (size_t i = 0; i < COUNT_OF(false_keys); i++)
        if (seapp_is_true(a, false_keys[i]) != seapp_is_true(b, false_keys[i]))
            return false;
    return !a->foreign_key && !b->foreign_key &&
           text_equal(a->values[SEAPP_USER], b->values[SEAPP_USER]) &&
           text_equal(a->values[SEAPP_SEINFO], b->values[SEAPP_SEINFO]) &&
           text_equal(a->values[SEAPP_NAME], b->values[SEAPP_NAME]) &&
           seapp_is_true(a, SEAPP_IS_PRIV_APP) == seapp_is_true(b, SEAPP_IS_PRIV_APP);
}

/* Earlier releases have this test too, but a slip in its condition lets every real line pass. */
static void refuse_duplicates(struct seapp_table *table, const struct platform *platform)
{
    const struct seapp_line *lines = table->lines.items;

    for (size_t i = 0; i < table->lines.count && !table->problem; i++) {
        for (size_t k = i + 1; k < table->lines.count && !compare_precedence(&lines[i], &lines[k]);
             k++) {
            platform_spend(platform, 1);
            if (have_equal_selectors(lines[i].entry, lines[k].entry))
                refuse(table, platform, &lines[k],
                       arena_format(platform->arena, "its selectors repeat line %" PRIu32 " of %s",
                                    lines[i].entry->line, lines[i].path));
        }
    }
}

static void add_file(struct seapp_table *table, const struct platform *platform,
                     enum selinux_part part, bool is_own_release)
{
    const struct selinux_files *files = &platform->rom->selinux[part];
    const bool yields =
        part >= SELINUX_VENDOR && release_has(platform->api, SEAPP_PREFERS_PLATFORM);

    if (files->seapp_file.state == SELINUX_FILE_UNREADABLE)
        table->doubt =
            arena_format(platform->arena, "%s could not be read", files->seapp_file.path);
    /* Before Treble the files lay in the ramdisk. */
    if (files->seapp_file.state == SELINUX_FILE_ABSENT && part == SELINUX_PLAT)
        table->doubt = text_or(table->doubt, "the input lacks plat_seapp_contexts");
    for (size_t i = 0; i < files->seapp.count; i++) {
        const struct seapp_line line = {&files->seapp.items[i], files->seapp_file.path, yields,
                                        table->lines.count};

        refuse(table, platform, &line, entry_problem(platform, line.entry, is_own_release));
        LIST_PUSH(platform->arena, &table->lines, line);
    }
}

const struct seapp_table *seapp_table_load(const struct platform *platform, bool is_own_release)
{
    struct seapp_table *table = ARENA_NEW(platform->arena, struct seapp_table);
    const char *missing = selinux_missing_partitions(platform);
    const bool has_vendor_file =
        platform->rom->selinux[SELINUX_VENDOR].seapp_file.state != SELINUX_FILE_ABSENT;

    if (missing)
        table->doubt = arena_format(platform->arena, "the input lacks %s", missing);
    for (enum selinux_part part = 0; part < SELINUX_PART_COUNT; part++)
        if (selinux_part_is_read(platform->api, part, has_vendor_file))
            add_file(table, platform, part, is_own_release);
    LIST_SORT(&table->lines, compare_lines);
    if (is_own_release && release_has(platform->api, SEAPP_REFUSES_DUPLICATES))
        refuse_duplicates(table, platform);
    return table;
}

static bool pattern_matches(const char *pattern, const char *text)
{
    if (!pattern)
        return true;
    return text_ends_with(pattern, "*") ? strncasecmp(text, pattern, strlen(pattern) - 1) == 0
                                        : strcasecmp(text, pattern) == 0;
}

static bool flag_matches(const struct seapp_entry *entry, enum seapp_key key, bool value)
{
    return !entry->values[key] || seapp_is_true(entry, key) == value;
}

/* A line with a path labels files only. The processes here are those of the device's owner. */
bool seapp_line_matches(const struct seapp_line *line, const struct seapp_query *query)
{
    const struct seapp_entry *entry = line->entry;
    const char *seinfo = entry->values[SEAPP_SEINFO];

    if (!entry->values[SEAPP_DOMAIN] || entry->values[SEAPP_PATH] ||
        !pattern_matches(entry->values[SEAPP_USER], query->user) ||
        !pattern_matches(entry->values[SEAPP_NAME], query->name))
        return false;
    for (size_t i = 0; i < COUNT_OF(false_keys); i++)
        if (seapp_is_true(entry, false_keys[i]))
            return false;
    return seapp_is_true(entry, SEAPP_IS_SYSTEM_SERVER) == query->is_system_server &&
           (!seinfo || !query->seinfo || strcasecmp(seinfo, query->seinfo) == 0) &&
           flag_matches(entry, SEAPP_IS_V2_APP, query->is_v2) &&
           flag_matches(entry, SEAPP_IS_OWNER, true) &&
           flag_matches(entry, SEAPP_IS_PRIV_APP, query->is_privileged) &&
           entry->min_target_sdk <= query->target_sdk;
}

const struct seapp_line *seapp_table_find(const struct seapp_table *table,
                                          const struct platform *platform,
                                          const struct seapp_query *query)
{
    platform_spend(platform, table->lines.count);
    for (size_t i = 0; i < table->lines.count; i++)
        if (seapp_line_matches(&table->lines.items[i], query))
            return &table->lines.items[i];
    return NULL;
}
