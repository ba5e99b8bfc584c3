/* Listing what differs. */
#include <inttypes.h>

#include "analyzers/ota/internal.h"

const char *ota_change_name(enum change_kind kind)
{
    static const char *const names[CHANGE_KINDS] = {
        [CHANGE_RELEASE] = "api",
        [CHANGE_BUILD_DATE] = "build-date",
        [CHANGE_SECURITY_PATCH] = "security-patch",
        [CHANGE_OTA_CERTIFICATE] = "ota-certificate",
        [CHANGE_DEVICE] = "device",
        [CHANGE_ADDED] = "added",
        [CHANGE_REMOVED] = "removed",
        [CHANGE_NAME] = "name",
        [CHANGE_RENAMED] = "renamed",
        [CHANGE_PATH] = "path",
        [CHANGE_SIGNER] = "signer",
        [CHANGE_LINEAGE] = "lineage",
        [CHANGE_SHARED_USER] = "shared-user",
        [CHANGE_PERSISTENT] = "persistent",
        [CHANGE_PRIVILEGED] = "privileged",
        [CHANGE_APPLICATION_CLASS] = "application-class",
        [CHANGE_VERSION] = "version",
        [CHANGE_COMPONENT] = "component",
        [CHANGE_REQUESTED_PERMISSION] = "requested-permission",
        [CHANGE_DEFINED_PERMISSION] = "defined-permission",
        [CHANGE_PERMISSION_LEVEL] = "permission-level",
        [CHANGE_MANIFEST] = "manifest",
        [CHANGE_CONTENT] = "content",
        [CHANGE_APEX_ADDED] = "apex-added",
        [CHANGE_APEX_REMOVED] = "apex-removed",
        [CHANGE_APEX_VERSION] = "apex-version",
        [CHANGE_APEX_PAYLOAD_KEY] = "apex-payload-key",
        [CHANGE_APEX_SIGNER] = "apex-signer",
        [CHANGE_AVB_ROOT_KEY] = "avb-root-key",
        [CHANGE_AVB_FLAGS] = "avb-flags",
        [CHANGE_AVB_ROLLBACK_INDEX] = "avb-rollback-index",
    };

    return names[kind];
}

void ota_note_value(struct arena *arena, change_list *list, struct change change)
{
    if (!text_equal(change.old, change.next))
        LIST_PUSH(arena, list, change);
}

void ota_note_set(struct arena *arena, change_list *list, enum change_kind kind,
                  const char *package, const string_list *old, const string_list *next)
{
    size_t i = 0;
    size_t k = 0;

    while (i < old->count || k < next->count) {
        int order = i == old->count ? 1 : -1;

        if (i < old->count && k < next->count)
            order = text_compare(old->items[i], next->items[k]);
        if (order)
            LIST_PUSH(arena, list,
                      (struct change){kind, package, order < 0 ? old->items[i] : NULL,
                                      order > 0 ? next->items[k] : NULL});
        i += order <= 0;
        k += order >= 0;
    }
}

void ota_note_version(struct arena *arena, change_list *list, struct pair pair)
{
    if (pair.old->version_code != pair.next->version_code)
        LIST_PUSH(arena, list,
                  (struct change){CHANGE_VERSION, pair.next->name,
                                  arena_format(arena, "%" PRId64, pair.old->version_code),
                                  arena_format(arena, "%" PRId64, pair.next->version_code)});
}

const char *ota_old_shared_user(struct pair pair)
{
    return pair.old->leaves_shared_user ? NULL : pair.old->shared_user;
}

/* sharedUserMaxSdkVersion takes a package out only where it is not a member already. */
const char *ota_new_shared_user(struct pair pair)
{
    const bool is_member = text_equal(pair.next->shared_user, ota_old_shared_user(pair));

    return pair.next->leaves_shared_user && !is_member ? NULL : pair.next->shared_user;
}

static bool knows_persistence(const struct snapshot_package *package)
{
    return snapshot_may_load(package) && package->persistent.answer != ANSWER_UNKNOWN;
}

void ota_note_parsed(struct arena *arena, change_list *list, struct pair pair)
{
    const struct snapshot_package *old = pair.old;
    const struct snapshot_package *next = pair.next;
    const char *name = next->name;

    ota_note_value(arena, list, (struct change){CHANGE_PATH, name, old->path, next->path});
    ota_note_value(arena, list,
                   (struct change){CHANGE_SHARED_USER, name, ota_old_shared_user(pair),
                                   ota_new_shared_user(pair)});
    if (knows_persistence(old) && knows_persistence(next))
        ota_note_value(arena, list,
                       (struct change){CHANGE_PERSISTENT, name, answer_name(old->persistent.answer),
                                       answer_name(next->persistent.answer)});
    ota_note_value(arena, list,
                   (struct change){CHANGE_APPLICATION_CLASS, name, old->application_class,
                                   next->application_class});
    ota_note_version(arena, list, pair);
    ota_note_set(arena, list, CHANGE_COMPONENT, name, &old->components, &next->components);
    ota_note_set(arena, list, CHANGE_REQUESTED_PERMISSION, name, &old->requested_permissions,
                 &next->requested_permissions);
    ota_note_set(arena, list, CHANGE_DEFINED_PERMISSION, name, &old->defined_permissions,
                 &next->defined_permissions);
}
