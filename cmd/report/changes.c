#include "cmd/report/changes.h"

static const struct kind {
    const char *name;
    const char *words;
    enum fate fate;
    bool is_plain;
} kinds[] = {
    {"api", "API level", FATE_CHANGED, true},
    {"build-date", "Build date", FATE_CHANGED, true},
    {"security-patch", "Patch level", FATE_CHANGED, true},
    {"ota-certificate", "Key trusted for OTAs", FATE_CHANGED, false},
    {"device", "Device", FATE_CHANGED, true},
    {"added", "File", FATE_ADDED, false},
    {"removed", "File", FATE_REMOVED, false},
    {"name", "Package name", FATE_CHANGED, false},
    {"path", "File", FATE_CHANGED, false},
    {"signer", "Signer", FATE_CHANGED, false},
    {"shared-user", "Shared user", FATE_CHANGED, false},
    {"persistent", "Persistent", FATE_CHANGED, true},
    {"privileged", "Privileged", FATE_CHANGED, true},
    {"application-class", "Application class", FATE_CHANGED, false},
    {"version", "Version", FATE_UPDATED, true},
    {"component", "Component", FATE_UPDATED, false},
    {"requested-permission", "Requested permission", FATE_CHANGED, false},
    {"defined-permission", "Defined permission", FATE_CHANGED, false},
    {"manifest", "Manifest (digest)", FATE_UPDATED, false},
    {"content", "Contents (digest)", FATE_REBUILT, false},
    {"apex-added", "APEX", FATE_ADDED, false},
    {"apex-removed", "APEX", FATE_REMOVED, false},
    {"apex-version", "Version", FATE_UPDATED, true},
    {"apex-payload-key", "Payload key", FATE_CHANGED, false},
    {"apex-signer", "Signer", FATE_CHANGED, false},
    {"avb-root-key", "Key of vbmeta", FATE_CHANGED, false},
    {"avb-flags", "Flags of vbmeta", FATE_CHANGED, true},
    {"avb-rollback-index", "Rollback location and index", FATE_CHANGED, true},
};

static struct kind kind_of(const json_t *change)
{
    const char *name = words_of(change, "kind");

    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (text_equal(kinds[i].name, name))
            return kinds[i];
    return (struct kind){name, name, FATE_CHANGED, false};
}

const char *changes_fate_name(enum fate fate)
{
    static const char *const words[] = {
        [FATE_ADDED] = "added",     [FATE_REMOVED] = "removed", [FATE_CHANGED] = "changed",
        [FATE_UPDATED] = "updated", [FATE_REBUILT] = "rebuilt",
    };

    return words[fate];
}

const char *changes_kind_words(const json_t *change)
{
    return kind_of(change).words;
}

bool changes_is_presence(const json_t *change)
{
    return kind_of(change).fate <= FATE_REMOVED;
}

bool changes_is_plain(const json_t *change)
{
    return kind_of(change).is_plain;
}

const char *changes_value(const json_t *change, const char *side, struct arena *arena)
{
    const char *value = document_text(change, side);

    return text_equal(document_text(change, "kind"), "build-date")
               ? words_date(value, arena)
               : words_short_digest(value, arena);
}

/* The most important change of an app gives its fate, and comes first. */
static struct changed changed_of(const item_list *group, struct arena *arena)
{
    struct changed changed = {.name = document_text(group->items[0], "package")};

    for (enum fate fate = FATE_ADDED; fate <= FATE_REBUILT; fate++) {
        for (size_t i = 0; i < group->count; i++) {
            if (kind_of(group->items[i]).fate != fate)
                continue;
            if (changed.changes.count == 0)
                changed.fate = fate;
            LIST_PUSH(arena, &changed.changes, group->items[i]);
        }
    }
    return changed;
}

static int compare_changed(const void *left, const void *right)
{
    const struct changed *a = left;
    const struct changed *b = right;

    return a->fate != b->fate ? (int)a->fate - (int)b->fate : text_compare(a->name, b->name);
}

static changed_list list_of(const struct groups *groups, struct arena *arena)
{
    changed_list list = {0};

    for (size_t i = 0; i < groups->list.count; i++)
        LIST_PUSH(arena, &list, changed_of(groups->list.items[i], arena));
    LIST_SORT(&list, compare_changed);
    return list;
}

struct changes changes_of(const json_t *document, struct arena *arena)
{
    const item_list all = shelves_items(document, "changes", arena);
    struct groups apps = {0};
    struct groups apexes = {0};
    struct changes changes = {0};

    for (size_t i = 0; i < all.count; i++) {
        const json_t *change = all.items[i];
        const char *name = document_text(change, "package");

        if (name)
            groups_add(text_starts_with(words_of(change, "kind"), "apex-") ? &apexes : &apps, name,
                       change, arena);
        else
            LIST_PUSH(arena, &changes.build, change);
    }
    changes.apexes = list_of(&apexes, arena);
    changes.apps = list_of(&apps, arena);
    for (size_t i = 0; i < changes.apps.count; i++)
        if (changes.apps.items[i].fate == FATE_REBUILT)
            LIST_PUSH(arena, &changes.rebuilt, changes.apps.items[i].name);
    changes.apps.count -= changes.rebuilt.count;
    return changes;
}

size_t changes_count(const struct changes *changes, enum fate fate)
{
    size_t count = fate == FATE_REBUILT ? changes->rebuilt.count : 0;

    for (size_t i = 0; i < changes->apps.count; i++)
        count += changes->apps.items[i].fate == fate;
    return count;
}

struct figure changes_updater_answer(const json_t *ota)
{
    const char *accepted = document_text(ota, "accepted");

    if (text_equal(accepted, "yes"))
        return (struct figure){TONE_GOOD, "The old build accepts the OTA", "ota"};
    if (text_equal(accepted, "no"))
        return (struct figure){TONE_ERROR, "The old build refuses the OTA", "ota"};
    return (struct figure){TONE_UNKNOWN, "The old build may accept the OTA", "ota"};
}

struct figure changes_cache_answer(const json_t *document)
{
    const char *survives = document_text(json_object_get(document, "cache"), "survives");
    const bool is_stale = json_array_size(json_object_get(document, "stale")) > 0;

    if (text_equal(survives, "yes"))
        return (struct figure){is_stale ? TONE_ERROR : TONE_WARNING, "Old cache is kept",
                               "cache-change"};
    if (text_equal(survives, "no"))
        return (struct figure){TONE_GOOD, "Old cache is not used", "cache-change"};
    return (struct figure){TONE_UNKNOWN, "Old cache may be kept", "cache-change"};
}

figure_list changes_answers(const json_t *document, struct arena *arena)
{
    const json_t *ota = json_object_get(document, "ota");
    figure_list figures = {0};

    if (json_is_object(ota))
        LIST_PUSH(arena, &figures, changes_updater_answer(ota));
    if (text_equal(document_text(ota, "wipes_data"), "yes"))
        LIST_PUSH(arena, &figures, (struct figure){TONE_ERROR, "Erases all user data", "ota"});
    if (json_is_array(json_object_get(document, "changes")))
        LIST_PUSH(arena, &figures, changes_cache_answer(document));
    return figures;
}
