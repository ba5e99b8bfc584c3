#include "cmd/report/changes.h"

#include "analyzers/ota/ota.h"

static const struct kind {
    const char *words;
    enum fate fate;
    bool is_plain;
} kinds[CHANGE_KINDS] = {
    [CHANGE_RELEASE] = {"API level", FATE_CHANGED, true},
    [CHANGE_BUILD_DATE] = {"Build date", FATE_CHANGED, true},
    [CHANGE_SECURITY_PATCH] = {"Patch level", FATE_CHANGED, true},
    [CHANGE_OTA_CERTIFICATE] = {"Key trusted for OTAs", FATE_CHANGED, false},
    [CHANGE_DEVICE] = {"Device", FATE_CHANGED, true},
    [CHANGE_ADDED] = {"File", FATE_ADDED, false},
    [CHANGE_REMOVED] = {"File", FATE_REMOVED, false},
    [CHANGE_NAME] = {"Package name", FATE_CHANGED, false},
    [CHANGE_RENAMED] = {"Renamed", FATE_CHANGED, false},
    [CHANGE_PATH] = {"File", FATE_CHANGED, false},
    [CHANGE_SIGNER] = {"Signer", FATE_CHANGED, false},
    [CHANGE_LINEAGE] = {"Earlier signer", FATE_CHANGED, false},
    [CHANGE_SHARED_USER] = {"Shared user", FATE_CHANGED, false},
    [CHANGE_PERSISTENT] = {"Persistent", FATE_CHANGED, true},
    [CHANGE_PRIVILEGED] = {"Privileged", FATE_CHANGED, true},
    [CHANGE_APPLICATION_CLASS] = {"Application class", FATE_CHANGED, false},
    [CHANGE_VERSION] = {"Version", FATE_UPDATED, true},
    [CHANGE_COMPONENT] = {"Component", FATE_UPDATED, false},
    [CHANGE_REQUESTED_PERMISSION] = {"Requested permission", FATE_CHANGED, false},
    [CHANGE_DEFINED_PERMISSION] = {"Defined permission", FATE_CHANGED, false},
    [CHANGE_PERMISSION_LEVEL] = {"Protection level", FATE_CHANGED, false},
    [CHANGE_MANIFEST] = {"Manifest (digest)", FATE_UPDATED, false},
    [CHANGE_CONTENT] = {"Contents (digest)", FATE_REBUILT, false},
    [CHANGE_APEX_ADDED] = {"APEX", FATE_ADDED, false},
    [CHANGE_APEX_REMOVED] = {"APEX", FATE_REMOVED, false},
    [CHANGE_APEX_VERSION] = {"Version", FATE_UPDATED, true},
    [CHANGE_APEX_PAYLOAD_KEY] = {"Payload key", FATE_CHANGED, false},
    [CHANGE_APEX_SIGNER] = {"Signer", FATE_CHANGED, false},
    [CHANGE_AVB_ROOT_KEY] = {"Key of vbmeta", FATE_CHANGED, false},
    [CHANGE_AVB_FLAGS] = {"Flags of vbmeta", FATE_CHANGED, true},
    [CHANGE_AVB_ROLLBACK_INDEX] = {"Rollback location and index", FATE_CHANGED, true},
};

static struct kind kind_of(const json_t *change)
{
    const char *name = words_of(change, "kind");

    for (enum change_kind kind = 0; kind < CHANGE_KINDS; kind++)
        if (text_equal(ota_change_name(kind), name) && kinds[kind].words)
            return kinds[kind];
    return (struct kind){name, FATE_CHANGED, false};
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

    return text_equal(document_text(change, "kind"), ota_change_name(CHANGE_BUILD_DATE))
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
