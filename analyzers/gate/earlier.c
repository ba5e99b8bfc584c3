#include "analyzers/gate/earlier.h"

#include <string.h>

#include "formats/base/printable.h"

enum {
    MOST_NEW_ITEMS_NAMED = 5,
};

/* Each earlier finding covers one finding, so a further one of the same identity is new. */
struct pairing {
    const finding_list *earlier;
    const char *source;
    struct findings *findings;
    struct map *by_identity; /* to index_list */
    bool *is_used;           /* for each earlier finding */
    bool *is_paired;         /* for each finding */
};

typedef LIST_OF(size_t) index_list;

static const char *identity(struct arena *arena, const struct finding *finding)
{
    /* The report holds only valid UTF-8, so that is the form in which names are compared. */
    return printable_in_json(arena,
                             arena_format(arena, "%s\n%s\n%s", rule_text(finding->rule)->id,
                                          text_or(finding->package, text_or(finding->path, "")),
                                          text_or(finding->subject, "")));
}

static void compare_pair(const struct pairing *pairing, const struct finding *old,
                         struct finding *finding)
{
    struct arena *arena = pairing->findings->arena;
    struct map *old_items = map_new(arena);
    string_list added = {0};

    for (size_t i = 0; i < old->items.count; i++)
        map_put(old_items, old->items.items[i], old);
    for (size_t i = 0; i < finding->items.count; i++)
        if (!map_get(old_items, printable_in_json(arena, finding->items.items[i])))
            LIST_PUSH(arena, &added, finding->items.items[i]);
    if (added.count)
        finding->message =
            arena_format(arena, "%s New since %s: %s.", finding->message, pairing->source,
                         text_enumerate(arena, &added, MOST_NEW_ITEMS_NAMED));
    else if (finding->severity > old->severity)
        finding->message = arena_format(arena, "%s In %s its severity was %s.", finding->message,
                                        pairing->source, severity_name(old->severity));
    else
        finding->is_new = false;
}

/* With `by_path`, pairs only findings that are still at their old path. */
static void pair_findings(const struct pairing *pairing, bool by_path)
{
    struct findings *findings = pairing->findings;

    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = &findings->list.items[i];
        const index_list *equals =
            pairing->is_paired[i]
                ? NULL
                : map_get(pairing->by_identity, identity(findings->arena, finding));

        for (size_t k = 0; equals && k < equals->count && !pairing->is_paired[i]; k++) {
            const struct finding *old = &pairing->earlier->items[equals->items[k]];

            if (pairing->is_used[equals->items[k]] ||
                (by_path && !text_equal(old->path, finding->path)))
                continue;
            pairing->is_used[equals->items[k]] = pairing->is_paired[i] = true;
            compare_pair(pairing, old, finding);
        }
    }
}

finding_list earlier_compare(const finding_list *earlier, const char *source,
                             struct findings *findings)
{
    struct arena *arena = findings->arena;
    const struct pairing pairing = {
        .earlier = earlier,
        .source = source,
        .findings = findings,
        .by_identity = map_new(arena),
        .is_used = ARENA_ARRAY(arena, bool, earlier->count),
        .is_paired = ARENA_ARRAY(arena, bool, findings->list.count),
    };
    finding_list unpaired = {0};

    for (size_t i = 0; i < earlier->count; i++) {
        const char *key = identity(arena, &earlier->items[i]);
        index_list *equals = map_get(pairing.by_identity, key);

        if (!equals) {
            equals = ARENA_NEW(arena, index_list);
            map_put(pairing.by_identity, key, equals);
        }
        LIST_PUSH(arena, equals, i);
    }
    for (size_t i = 0; i < findings->list.count; i++)
        findings->list.items[i].is_new = true;
    pair_findings(&pairing, true);
    pair_findings(&pairing, false);
    for (size_t i = 0; i < earlier->count; i++)
        if (!pairing.is_used[i])
            LIST_PUSH(arena, &unpaired, earlier->items[i]);
    return unpaired;
}

bool earlier_was_checked(const struct findings *findings, enum rule rule, const char *package)
{
    return findings->ran[rule] && !findings_why_not_checked(findings, rule, package);
}

/* The partition that a path of the device begins with, if the build was read without it. */
static const char *unread_partition(const char *path, const struct snapshot *build,
                                    struct arena *arena)
{
    if (!path || path[0] != '/' || text_starts_with(path, "/apex/"))
        return NULL;

    const char *name = arena_substring(arena, path + 1, strcspn(path + 1, "/"));

    return snapshot_has_partition(build, name) ? NULL : name;
}

const char *earlier_doubt(const struct finding *earlier, const struct findings *findings,
                          const struct snapshot *build)
{
    struct arena *arena = findings->arena;
    const enum rule_topic topic = rule_text(earlier->rule)->topic;
    const char *unchecked = findings_why_not_checked(findings, earlier->rule, earlier->package);

    if (unchecked || !build || earlier->rule == RULE_NOT_CHECKED)
        return unchecked;

    /* The path of an update is one of the host, and that of a device's app may be in /data. */
    const bool is_in_rom = topic == TOPIC_SCAN || topic == TOPIC_OTA;
    const char *partition = is_in_rom ? unread_partition(earlier->path, build, arena) : NULL;
    const bool may_be_anywhere = !earlier->path || text_starts_with(earlier->path, "/apex/");

    if (partition)
        return arena_format(arena, "the input lacks the %s partition", partition);
    if (build->faults.count)
        return "part of the input could not be read";
    if (is_in_rom && may_be_anywhere && build->missing.count)
        return arena_format(arena, "the input lacks %s",
                            platform_name_partitions(arena, &build->missing));
    return NULL;
}
