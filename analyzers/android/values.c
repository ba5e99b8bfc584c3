#include "analyzers/android/values.h"

#include <string.h>

#include "analyzers/android/overlays/idmap.h"
#include "formats/apk/value_text.h"

enum {
    PACKAGE_ID_SHIFT = 24,
    FRAMEWORK_PACKAGE_ID = 0x01,
    APP_PACKAGE_ID = 0x7f,
};

static const struct resource *find_by_id(const struct platform *platform, const struct apk *apk,
                                         uint32_t id)
{
    platform_spend(platform, apk->resources.count + 1);
    return apk_resource(apk, id);
}

static const struct resource *find_by_name(const struct platform *platform, const struct apk *apk,
                                           const char *name)
{
    platform_spend(platform, apk->resources.count);
    for (size_t i = 0; name && i < apk->resources.count; i++) {
        const struct resource *resource = &apk->resources.items[i];

        if (text_equal(resource->name, name) && resource->by_api[api_index(platform->api)].found)
            return resource;
    }
    return NULL;
}

/* The base's entry, unless only a split has a variant that matches. */
static const struct resource *find_in_package(const struct value_scope *scope, uint32_t id)
{
    const size_t release = api_index(scope->platform->api);
    const struct resource *resource = find_by_id(scope->platform, scope->base, id);

    for (size_t i = 0; i < scope->splits.count; i++) {
        const struct resource *other = find_by_id(scope->platform, scope->splits.items[i], id);

        if (other && (!resource || !resource->by_api[release].found))
            resource = other;
    }
    return resource;
}

/* An overlay's entry for a resource; with no overlay, the target's own. */
struct candidate {
    const struct overlay *overlay;
    const struct resource *entry;
};

/* NULL if the overlay does not replace the resource. */
static const struct resource *replacement(const struct platform *platform,
                                          const struct overlay *overlay, const char *target,
                                          const char *name)
{
    const struct resource *entry =
        text_equal(overlay->target, target) ? find_by_name(platform, overlay->apk, name) : NULL;

    if (entry && text_equal(target, PLATFORM_PACKAGE) &&
        idmap_check(platform, overlay, platform->framework, name) != IDMAP_ALLOWED)
        return NULL;
    return entry;
}

static bool outranks(const struct overlay *overlay, const struct overlay *other)
{
    return !other || overlay->rank > other->rank ||
           (overlay->rank == other->rank && overlay > other);
}

/* References and arrays of different APKs are not compared. */
static bool same_value(const struct platform *platform, const struct resource *a,
                       const struct resource *b)
{
    const struct resource_choice *left = &a->by_api[api_index(platform->api)];
    const struct resource_choice *right = &b->by_api[api_index(platform->api)];

    if (a == b)
        return true;
    if (!left->found || left->uncertain || right->uncertain || left->array || right->array ||
        left->value.type != right->value.type || value_is_reference(left->value))
        return false;
    return left->value.type == VALUE_STRING ? text_equal(left->value.string, right->value.string)
                                            : left->value.data == right->value.data;
}

/* The highest of the overlays that certainly apply. */
static struct candidate certain_winner(const struct platform *platform, const char *target,
                                       const struct resource *own)
{
    struct candidate winner = {.entry = own};

    for (size_t i = 0; i < platform->overlays.count; i++) {
        const struct overlay *overlay = &platform->overlays.items[i];
        const struct resource *entry =
            overlay->doubt ? NULL : replacement(platform, overlay, target, own->name);

        if (entry && outranks(overlay, winner.overlay))
            winner = (struct candidate){overlay, entry};
    }
    return winner;
}

/* Why an overlay that the audit has not seen may change a value of `target`, or NULL. */
static const char *unseen_overlay_doubt(const struct platform *platform, const char *target)
{
    const char *missing = platform_missing(platform, release_scans_overlays_of);
    const char *unread = platform->overlay_setup ? platform->overlay_setup->doubt : NULL;

    if (missing)
        return arena_format(platform->arena,
                            "an overlay in %s, which the input lacks, may change it", missing);
    if (unread && text_equal(target, PLATFORM_PACKAGE))
        return arena_format(platform->arena, "an overlay may change it, and %s", unread);
    return NULL;
}

/*
 * Replaces `*resource` by the entry of the winning overlay of `target`, which it returns. An
 * overlay that may not apply leaves the value in doubt only if it would change it.
 */
static const struct overlay *apply_overlays(const struct platform *platform, const char *target,
                                            const struct resource **resource,
                                            struct resolved *result)
{
    platform_spend(platform, platform->overlays.count);

    const struct candidate certain = certain_winner(platform, target, *resource);
    struct candidate winner = certain;

    for (size_t i = 0; i < platform->overlays.count; i++) {
        const struct overlay *overlay = &platform->overlays.items[i];
        const struct resource *entry =
            overlay->doubt && outranks(overlay, winner.overlay)
                ? replacement(platform, overlay, target, (*resource)->name)
                : NULL;

        if (entry && !same_value(platform, certain.entry, entry))
            winner = (struct candidate){overlay, entry};
    }
    *resource = winner.entry;
    if (winner.overlay)
        result->overlay = winner.overlay->apk->path;
    if (winner.overlay && winner.overlay->doubt)
        result->doubt = arena_format(platform->arena, "the overlay %s sets it, and %s",
                                     result->overlay, winner.overlay->doubt);
    else
        result->doubt = text_or(unseen_overlay_doubt(platform, target), result->doubt);
    return winner.overlay;
}

/* Takes one step along a reference. `*holder` is the overlay in whose table the last step ended. */
static bool follow(const struct value_scope *scope, const struct overlay **holder,
                   struct resolved *result)
{
    const struct platform *platform = scope->platform;
    const uint32_t id = result->value.data;
    const bool in_framework = id >> PACKAGE_ID_SHIFT == FRAMEWORK_PACKAGE_ID;
    const struct resource *resource = NULL;

    if (in_framework && !platform->framework) {
        result->doubt = "it is a resource of framework-res.apk, which the input lacks";
        return false;
    }
    if (in_framework)
        resource = find_by_id(platform, platform->framework, id);
    else
        resource = *holder ? find_by_id(platform, (*holder)->apk, id) : find_in_package(scope, id);
    if (!resource && !in_framework && id >> PACKAGE_ID_SHIFT < APP_PACKAGE_ID)
        result->doubt =
            "it is a resource of a vendor's framework or a shared library, which is not looked up";
    if (!resource)
        return false;
    if (!result->resource)
        result->resource = resource->name;
    result->varies |= resource->varies;
    if (in_framework)
        *holder = apply_overlays(platform, PLATFORM_PACKAGE, &resource, result);
    else if (!*holder && release_has(platform->api, OVERLAYS_CHANGE_APP_VALUES))
        *holder = apply_overlays(platform, scope->package, &resource, result);

    const struct resource_choice *choice = &resource->by_api[api_index(platform->api)];

    if (choice->uncertain)
        result->doubt = "its value depends on the device's locale, display or feature flags";
    if (choice->lacks_default && !in_framework)
        return false;
    if (choice->value.string)
        platform_spend(platform, strlen(choice->value.string));
    if (choice->found)
        result->value = choice->value;
    result->array = choice->array;
    return choice->found;
}

static struct resolved resolve(const struct value_scope *scope, struct value value,
                               const struct overlay **holder)
{
    struct resolved result = {.value = value};

    for (int hops = 0; hops < MOST_REFERENCE_HOPS; hops++)
        if (!value_is_reference(result.value) || result.value.data == 0 ||
            !follow(scope, holder, &result))
            break;
    if (value_is_reference(result.value) && result.value.data == 0)
        result.value = (struct value){.type = VALUE_NULL};
    return result;
}

struct resolved values_resolve(const struct value_scope *scope, const struct element *element,
                               enum attribute_id id)
{
    const struct attribute *attribute = element_attribute(element, id);
    const struct overlay *holder = NULL;

    if (!attribute)
        return (struct resolved){0};
    if (!value_is_reference(attribute->value))
        return (struct resolved){.value = attribute->value};
    return resolve(scope, attribute->value, &holder);
}

bool values_to_boolean(int api, struct value value, bool fallback)
{
    if (value.type == VALUE_NULL)
        return fallback;
    if (value_is_integer(value))
        return value.data != 0;
    if (value.type != VALUE_STRING)
        return false;
    /* XmlUtils.convertValueToBoolean */
    if (!value.string || (!*value.string && release_has(api, EMPTY_BOOLEAN_IS_DEFAULT)))
        return fallback;
    return text_equal(value.string, "true") || text_equal(value.string, "TRUE") ||
           text_equal(value.string, "1");
}

enum answer values_boolean(const struct value_scope *scope, const struct element *element,
                           enum attribute_id id, bool fallback)
{
    const struct resolved resolved = values_resolve(scope, element, id);

    if (resolved.doubt)
        return ANSWER_UNKNOWN;
    return answer_of(values_to_boolean(scope->platform->api, resolved.value, fallback));
}

int32_t values_integer(const struct value_scope *scope, const struct element *element,
                       enum attribute_id id, int32_t fallback)
{
    const struct value value = values_resolve(scope, element, id).value;
    int64_t number = 0;

    if (value_is_integer(value))
        return (int32_t)value.data;
    if (value.type == VALUE_STRING && text_to_integer(value.string, &number) &&
        number >= INT32_MIN && number <= INT32_MAX)
        return (int32_t)number;
    return fallback;
}

/* TypedValue.coerceToString */
static const char *text_of(const struct value_scope *scope, struct value value)
{
    if (value_is_integer(value))
        return value_text(scope->platform->arena, value);
    return value.type == VALUE_STRING ? value.string : NULL;
}

const char *values_string(const struct value_scope *scope, const struct element *element,
                          enum attribute_id id)
{
    return text_of(scope, values_resolve(scope, element, id).value);
}

const char *values_fixed_string(const struct value_scope *scope, const struct element *element,
                                enum attribute_id id)
{
    const struct resolved resolved = values_resolve(scope, element, id);

    return resolved.varies ? NULL : text_of(scope, resolved.value);
}

const char *values_inline_string(const struct element *element, enum attribute_id id)
{
    const struct attribute *attribute = element_attribute(element, id);

    return attribute && attribute->value.type == VALUE_STRING ? attribute->value.string : NULL;
}

static void resolve_items(const struct value_scope *scope, const value_list *items,
                          const struct overlay *array_holder, struct framework_value *result)
{
    for (size_t i = 0; i < items->count; i++) {
        const struct overlay *holder = array_holder;
        const struct resolved item = resolve(scope, items->items[i], &holder);

        LIST_PUSH(scope->platform->arena, &result->strings, text_of(scope, item.value));
        result->doubt = text_or(result->doubt, item.doubt);
    }
}

struct framework_value values_framework_config(const struct platform *platform,
                                               enum framework_config config)
{
    const char *name = framework_config_name(config);
    const struct value_scope scope = {platform, PLATFORM_PACKAGE, platform->framework, {0}};
    const struct resource *resource = scope.base ? find_by_name(platform, scope.base, name) : NULL;
    struct framework_value result = {.boolean = ANSWER_UNKNOWN};

    if (!resource) {
        result.doubt = scope.base ? arena_format(platform->arena, "framework-res.apk has no %s",
                                                 text_basename(name))
                                  : "the input lacks framework-res.apk";
        return result;
    }

    const struct overlay *holder = NULL;
    const struct resolved resolved =
        resolve(&scope, (struct value){.type = VALUE_REFERENCE, .data = resource->id}, &holder);

    result.doubt = resolved.doubt;
    result.overlay = resolved.overlay;
    result.string = text_of(&scope, resolved.value);
    if (resolved.array)
        resolve_items(&scope, resolved.array, holder, &result);
    if (value_is_reference(resolved.value))
        result.doubt = text_or(result.doubt, "it refers to a resource that does not exist");
    if (value_is_integer(resolved.value))
        result.integer = (int32_t)resolved.value.data;
    if (result.doubt)
        result.doubt =
            arena_format(platform->arena, "%s is not known: %s", text_basename(name), result.doubt);
    else if (value_is_integer(resolved.value))
        result.boolean = answer_of(result.integer != 0);
    return result;
}
