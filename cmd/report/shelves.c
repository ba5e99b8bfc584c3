#include "cmd/report/shelves.h"

item_list shelves_items(const json_t *object, const char *key, struct arena *arena)
{
    const json_t *array = json_object_get(object, key);
    item_list items = {0};

    for (size_t i = 0; i < json_array_size(array); i++)
        if (json_is_object(json_array_get(array, i)))
            LIST_PUSH(arena, &items, json_array_get(array, i));
    return items;
}

bool shelves_has_add_ons(const json_t *document)
{
    return json_is_object(json_object_get(document, "add_ons"));
}

enum shelf shelves_place_of(const json_t *finding)
{
    if (document_boolean(finding, "fails"))
        return SHELF_OPEN;
    if (finding_is_in_rom(finding))
        return SHELF_OF_THE_ROM;
    if (document_boolean(finding, "accepted"))
        return SHELF_ACCEPTED;
    return finding_severity(finding) > SEVERITY_NOTE ? SHELF_OPEN : SHELF_NOTES;
}

item_list shelves_get(const json_t *document, enum shelf shelf, struct arena *arena)
{
    const item_list all = shelves_items(document, "findings", arena);
    item_list found = {0};

    for (enum severity severity = SEVERITY_COUNT; severity-- > SEVERITY_NOTE;)
        for (size_t i = 0; i < all.count; i++)
            if (finding_severity(all.items[i]) == severity &&
                shelves_place_of(all.items[i]) == shelf)
                LIST_PUSH(arena, &found, all.items[i]);
    return found;
}

item_list shelves_fixed(const json_t *document, struct arena *arena)
{
    const item_list all = shelves_items(document, "fixed", arena);
    item_list fixed = {0};

    for (size_t i = 0; i < all.count; i++)
        if (finding_severity(all.items[i]) > SEVERITY_NOTE)
            LIST_PUSH(arena, &fixed, all.items[i]);
    return fixed;
}

const char *shelves_severities(const item_list *findings, struct arena *arena)
{
    size_t counts[SEVERITY_COUNT] = {0};
    string_list parts = {0};

    for (size_t i = 0; i < findings->count; i++)
        counts[finding_severity(findings->items[i])]++;
    for (enum severity severity = SEVERITY_COUNT; severity-- > SEVERITY_NOTE;)
        if (counts[severity])
            LIST_PUSH(arena, &parts, words_findings(counts[severity], severity, arena));
    return text_join(arena, &parts, ", ");
}

string_list shelves_platform_keys(const json_t *document, struct arena *arena)
{
    return document_texts(document, "platform_signers", arena);
}

static bool is_about_a_key(const json_t *finding)
{
    return text_equal(document_text(finding, "rule"), rule_text(RULE_PUBLIC_SIGNING_KEY)->id);
}

static bool is_one_of(const string_list *platform_keys, const json_t *finding, struct arena *arena)
{
    const string_list signs = document_texts(finding, "items", arena);

    return string_list_has(&signs, PLATFORM_PACKAGE) ||
           string_list_has(platform_keys, words_of(finding, "subject"));
}

bool shelves_is_platform_key(const json_t *document, const json_t *finding, struct arena *arena)
{
    if (!is_about_a_key(finding))
        return false;

    const string_list keys = shelves_platform_keys(document, arena);

    return is_one_of(&keys, finding, arena);
}

struct ranked {
    const json_t *finding;
    size_t weight;
    size_t index;
};

static int compare_ranked(const void *left, const void *right)
{
    const struct ranked *a = left;
    const struct ranked *b = right;

    if (finding_severity(a->finding) != finding_severity(b->finding))
        return (int)finding_severity(b->finding) - (int)finding_severity(a->finding);
    if (a->weight != b->weight)
        return a->weight > b->weight ? -1 : 1;
    return a->index < b->index ? -1 : a->index > b->index;
}

struct groups shelves_by_rule(const json_t *document, const item_list *findings,
                              struct arena *arena)
{
    const string_list platform_keys = shelves_platform_keys(document, arena);
    LIST_OF(struct ranked) order = {0};
    struct groups groups = {0};

    for (size_t i = 0; i < findings->count; i++) {
        struct ranked ranked = {findings->items[i], 0, i};

        if (is_about_a_key(ranked.finding))
            ranked.weight = is_one_of(&platform_keys, ranked.finding, arena)
                                ? SIZE_MAX
                                : json_array_size(json_object_get(ranked.finding, "items"));
        LIST_PUSH(arena, &order, ranked);
    }
    LIST_SORT(&order, compare_ranked);
    for (size_t i = 0; i < order.count; i++) {
        const json_t *finding = order.items[i].finding;

        groups_add(
            &groups,
            arena_format(arena, "%s %s", words_of(finding, "severity"), words_of(finding, "rule")),
            finding, arena);
    }
    return groups;
}

struct groups shelves_not_checked(const json_t *document, struct arena *arena)
{
    const item_list items = shelves_items(document, "not_checked", arena);
    struct groups groups = {0};

    for (int partial = 0; partial <= 1; partial++)
        for (size_t i = 0; i < items.count; i++)
            if ((document_text(items.items[i], "package") != NULL) == partial)
                groups_add(&groups, words_of(items.items[i], "reason"), items.items[i], arena);
    return groups;
}
