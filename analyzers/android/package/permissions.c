/* The permissions that a manifest defines and requests. */
#include "analyzers/android/features.h"
#include "analyzers/android/package/internal.h"

static void require_feature(const struct platform *platform, const char *name, bool wanted,
                            struct verdict *effective)
{
    if (!name)
        return;

    const struct verdict present = features_has(platform, name);
    const enum answer met = wanted ? present.answer : answer_not(present.answer);

    effective->answer = answer_and(effective->answer, met);
    if (met == ANSWER_UNKNOWN)
        effective->reason = arena_format(
            platform->arena, "the request depends on the feature %s: %s", name, present.reason);
}

static bool is_in_sdk_range(const struct value_scope *scope, const struct element *request)
{
    const int api = scope->platform->api;
    const struct value min = values_resolve(scope, request, ATTR_MIN_SDK_VERSION).value;
    const struct value max = values_resolve(scope, request, ATTR_MAX_SDK_VERSION).value;
    const bool has_range = release_has(api, REQUESTS_HAVE_SDK_RANGE);

    if (has_range && value_is_integer(min) && (int32_t)min.data > api)
        return false;
    /* Until there was a range, a maximum of 0 meant none. */
    return !value_is_integer(max) || (int32_t)max.data >= api || (max.data == 0 && !has_range);
}

/* ParsingPackageUtils.parseUsesPermission */
void package_read_request(struct package *package, const struct element *request,
                          struct verdict kept)
{
    const struct value_scope *scope = &package->scope;
    const struct platform *platform = scope->platform;
    const char *name = values_inline_string(request, ATTR_NAME);

    if (!name || !is_in_sdk_range(scope, request))
        return;
    require_feature(platform, values_fixed_string(scope, request, ATTR_REQUIRED_FEATURE), true,
                    &kept);
    require_feature(platform, values_fixed_string(scope, request, ATTR_REQUIRED_NOT_FEATURE), false,
                    &kept);
    for (const struct element *child = request->first_child;
         child && release_has(platform->api, REQUESTS_HAVE_FEATURE_TAGS); child = child->next) {
        const bool wanted = text_equal(child->name, "required-feature");

        if (wanted || text_equal(child->name, "required-not-feature"))
            require_feature(platform, values_string(scope, child, ATTR_NAME), wanted, &kept);
    }
    if (kept.answer != ANSWER_NO)
        LIST_PUSH(
            platform->arena, &package->requests,
            (struct permission_request){name, kept.answer == ANSWER_YES ? NULL : kept.reason});
}

enum answer package_requests(const struct package *package, const char *permission)
{
    enum answer answer = ANSWER_NO;

    platform_spend(package->scope.platform, package->requests.count);
    for (size_t i = 0; i < package->requests.count && answer != ANSWER_YES; i++)
        if (text_equal(package->requests.items[i].name, permission))
            answer = package->requests.items[i].doubt ? ANSWER_UNKNOWN : ANSWER_YES;
    return answer;
}

/* ParsedPermissionUtils.declareDuplicatePermission */
static void check_repeat(struct package *package, const struct permission *permission,
                         struct verdict kept, struct map *seen)
{
    struct arena *arena = package->scope.platform->arena;
    const struct permission *earlier = map_get(seen, permission->name);

    /* A definition that may be skipped is not held against a later one. */
    if (!earlier && kept.answer == ANSWER_YES)
        map_put(seen, permission->name, arena_copy(arena, permission, sizeof *permission));
    if (earlier &&
        (earlier->level != permission->level || !text_equal(earlier->group, permission->group)))
        package_reject_element(
            package, kept, REJECTED_MALFORMED,
            arena_format(arena, "it defines %s twice, with different protection levels or groups",
                         permission->name),
            NULL);
}

void package_read_permission(struct package *package, const struct element *permission,
                             struct map *seen)
{
    const struct value_scope *scope = &package->scope;
    const struct platform *platform = scope->platform;
    const char *name = package_class_name(package, values_string(scope, permission, ATTR_NAME));
    const struct verdict kept = platform_keeps_element(platform, permission);

    if (text_is_empty(name)) {
        if (name || !element_attribute(permission, ATTR_NAME))
            package_reject_element(
                package, kept, REJECTED_MALFORMED,
                arena_format(platform->arena, "a <%s> has no android:name", permission->name),
                NULL);
        return;
    }
    if (text_equal(permission->name, "permission-group")) {
        LIST_PUSH(platform->arena, &package->permission_groups, name);
        return;
    }

    const struct permission defined = {
        .name = name,
        .group = values_inline_string(permission, ATTR_PERMISSION_GROUP),
        .level = (uint32_t)values_integer(scope, permission, ATTR_PROTECTION_LEVEL, 0),
        .doubt = kept.answer == ANSWER_YES ? NULL : kept.reason,
    };

    if (release_has(platform->api, REJECTS_CONFLICTING_PERMISSIONS))
        check_repeat(package, &defined, kept, seen);
    LIST_PUSH(platform->arena, &package->permissions, defined);
}
