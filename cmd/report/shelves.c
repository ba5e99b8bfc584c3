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
    if (text_equal(document_text(finding, "accepted_by"), "rom"))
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

bool shelves_is_platform_key(const json_t *finding, struct arena *arena)
{
    if (!text_equal(document_text(finding, "rule"), rule_text(RULE_PUBLIC_SIGNING_KEY)->id))
        return false;

    const string_list signs = document_texts(finding, "items", arena);

    return string_list_has(&signs, PLATFORM_PACKAGE);
}

static const char *key_of(const json_t *finding, struct arena *arena)
{
    return arena_format(arena, "%s %s", words_of(finding, "severity"), words_of(finding, "rule"));
}

struct groups shelves_by_rule(const item_list *findings, struct arena *arena)
{
    struct groups groups = {0};

    for (enum severity severity = SEVERITY_COUNT; severity-- > SEVERITY_NOTE;) {
        for (int leads = 1; leads >= 0; leads--) {
            for (size_t i = 0; i < findings->count; i++) {
                const json_t *finding = findings->items[i];

                if (finding_severity(finding) == severity &&
                    shelves_is_platform_key(finding, arena) == leads)
                    groups_add(&groups, key_of(finding, arena), finding, arena);
            }
        }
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
