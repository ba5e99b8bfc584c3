/* Whether the parser sets FLAG_PERSISTENT (ParsingPackageUtils.parseBaseAppBasicFlags). */
#include "analyzers/android/features.h"
#include "analyzers/android/package/parser.h"

static struct persistence ineffective(const char *brief, const char *reason, const char *fix)
{
    return (struct persistence){
        .declared = true, .verdict = {ANSWER_NO, brief, reason}, .fix = fix};
}

static struct persistence undeclared(const char *reason)
{
    return (struct persistence){.verdict = {ANSWER_NO, "not declared", reason}};
}

/* An attribute that looks like android:persistent="true", but that the parser does not find. */
static bool has_unseen_attribute(const struct element *application)
{
    for (size_t i = 0; i < application->attribute_count; i++) {
        const struct attribute *attribute = &application->attributes[i];

        if ((attribute->id == ATTR_PERSISTENT ||
             (attribute->id == 0 && text_equal(attribute->name, "persistent"))) &&
            values_to_boolean(API_LAST, attribute->value, false))
            return true;
    }
    return false;
}

static const char *describe_resource(struct arena *arena, const struct resolved *resolved)
{
    return arena_format(arena, "android:persistent is @%s%s%s%s",
                        text_or(resolved->resource, "a resource"),
                        resolved->overlay ? " (as the overlay " : "",
                        text_or(resolved->overlay, ""), resolved->overlay ? " sets it)" : "");
}

static struct persistence explain_false(const struct package *package,
                                        const struct element *application,
                                        const struct resolved *resolved)
{
    struct arena *arena = package->scope.platform->arena;
    const struct value value = resolved->value;

    if (value_is_reference(value) || value.type == VALUE_ATTRIBUTE)
        return ineffective("unresolved reference",
                           "android:persistent is a reference with no value while the manifest is "
                           "parsed, which reads as false",
                           "Give the resource a default value, or write true in the manifest.");
    if (resolved->resource)
        return undeclared(
            arena_format(arena, "%s, which is false", describe_resource(arena, resolved)));
    if (value.type == VALUE_STRING && !text_is_empty(value.string) &&
        !text_equal(value.string, "false") && !text_equal(value.string, "0"))
        return ineffective(
            "not a boolean",
            arena_format(arena, "android:persistent is the text \"%s\", which reads as false",
                         value.string),
            "Write android:persistent=\"true\".");
    if (!element_attribute(application, ATTR_PERSISTENT) && has_unseen_attribute(application))
        return ineffective("attribute not seen",
                           "its persistent attribute lacks the resource id or is out of order, so "
                           "the parser does not find it",
                           "Write android:persistent=\"true\" and build the APK with aapt2.");
    return undeclared("its manifest does not declare android:persistent");
}

static void apply_feature(const struct package *package, const struct element *application,
                          struct persistence *persistence)
{
    const struct platform *platform = package->scope.platform;
    const enum attribute_id id = ATTR_PERSISTENT_WHEN_FEATURE_AVAILABLE;
    const struct attribute *condition = element_attribute(application, id);
    const char *feature = values_inline_string(application, id);

    if (!feature) {
        persistence->condition_lost =
            condition && condition->value.type != VALUE_NULL &&
            !(value_is_reference(condition->value) && condition->value.data == 0);
        return;
    }

    const struct verdict present = features_has(platform, feature);
    const char *need =
        arena_format(platform->arena, "it needs the feature %s: %s", feature, present.reason);

    persistence->feature = feature;
    if (present.answer == ANSWER_NO) {
        persistence->lacks_feature = true;
        persistence->verdict = (struct verdict){
            ANSWER_NO, arena_format(platform->arena, "needs feature %s", feature), need};
        persistence->fix = "Nothing, if the device lacks that feature. Otherwise declare it in a "
                           "file in etc/permissions.";
    } else if (persistence->verdict.answer == ANSWER_YES) {
        persistence->verdict = (struct verdict){
            present.answer, present.answer == ANSWER_YES ? NULL : present.brief,
            arena_format(platform->arena, "%s, and %s", persistence->verdict.reason, need)};
    }
}

static struct persistence read_application(const struct package *package,
                                           const struct element *application)
{
    const struct platform *platform = package->scope.platform;
    struct arena *arena = platform->arena;
    const struct resolved resolved = values_resolve(&package->scope, application, ATTR_PERSISTENT);
    struct persistence persistence = {
        .declared = true,
        .verdict = {ANSWER_YES, NULL, "it declares android:persistent"},
    };

    if (resolved.doubt)
        persistence.verdict = (struct verdict){
            ANSWER_UNKNOWN, "value by reference",
            arena_format(arena, "%s; %s", describe_resource(arena, &resolved), resolved.doubt)};
    else if (!values_to_boolean(platform->api, resolved.value, false))
        return explain_false(package, application, &resolved);
    else if (resolved.resource)
        persistence.verdict.reason =
            arena_format(arena, "%s, which is true", describe_resource(arena, &resolved));
    apply_feature(package, application, &persistence);
    return persistence;
}

static bool declares_persistent(const struct package *package, const struct element *manifest)
{
    for (const struct element *child = manifest->first_child; child; child = child->next)
        if (child->tag == TAG_APPLICATION &&
            values_boolean(&package->scope, child, ATTR_PERSISTENT, false) == ANSWER_YES)
            return true;
    return false;
}

/* The flag is asked for, but not on the element that counts. */
static void note_misplaced(struct package *package, const char *skipped)
{
    const apk_list *splits = &package->scope.splits;

    if (declares_persistent(package, package->scope.base->manifest))
        package->persistence = ineffective(
            skipped ? "feature flag" : "second <application>",
            text_or(skipped, "only a later <application> declares it, and the first one counts"),
            "Declare it on the <application> that Android uses.");
    for (size_t i = 0; i < splits->count && !package->persistence.declared; i++)
        if (splits->items[i]->state == APK_READ &&
            declares_persistent(package, splits->items[i]->manifest))
            package->persistence = ineffective(
                "only in a split", "only a split declares it, and the base APK alone decides",
                "Declare it in the manifest of the base APK.");
}

/* Merges the result for one more <application> that may count. `doubt` says why several may. */
static void merge_result(struct persistence *known, struct persistence other, const char *doubt)
{
    if (!doubt) {
        *known = other;
    } else if (known->verdict.answer != other.verdict.answer) {
        known->declared = true;
        known->lacks_feature = false;
        known->verdict = (struct verdict){ANSWER_UNKNOWN, "feature flag", doubt};
    }
}

void package_read_persistence(struct package *package)
{
    const struct element *child = package->scope.base->manifest->first_child;
    const char *doubt = NULL;
    const char *skipped = NULL;

    for (; child; child = child->next) {
        if (child->tag != TAG_APPLICATION)
            continue;

        const struct verdict kept = platform_keeps_element(package->scope.platform, child);

        if (kept.answer == ANSWER_NO) {
            skipped = kept.reason;
            continue;
        }
        merge_result(&package->persistence, read_application(package, child), doubt);
        if (kept.answer == ANSWER_YES)
            break;
        doubt = kept.reason;
    }
    if (!child)
        merge_result(&package->persistence, undeclared("it has no <application>"), doubt);
    if (!package->persistence.declared)
        note_misplaced(package, skipped);
}
