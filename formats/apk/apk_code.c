#include "formats/apk/apk_code.h"

#include "formats/base/limits.h"

/* Inflating this much takes about as long as the rest of a small APK. */
#define LARGEST_INFLATED_CODE (64 * KIB)

static const char *inline_text(const struct element *element, enum attribute_id id)
{
    const struct attribute *attribute = element_attribute(element, id);

    return attribute && attribute->value.type == VALUE_STRING ? attribute->value.string : NULL;
}

bool apk_code_is_boot_receiver(const struct element *receiver)
{
    for (const struct element *filter = receiver->first_child; filter; filter = filter->next) {
        for (const struct element *child = filter->first_child; child; child = child->next) {
            const char *name = inline_text(child, ATTR_NAME);

            if (child->tag == TAG_ACTION &&
                (text_equal(name, "android.intent.action.BOOT_COMPLETED") ||
                 text_equal(name, "android.intent.action.LOCKED_BOOT_COMPLETED")))
                return true;
        }
    }
    return false;
}

static void want(const char *package, const char *name, struct arena *arena, string_list *wanted)
{
    if (text_is_empty(name) || wanted->count == LIMIT_CLASSES_KEPT ||
        strlen(package) + strlen(name) > LIMIT_CLASS_NAME)
        return;
    if (name[0] == '.' || !strchr(name, '.'))
        name = arena_format(arena, "%s.%s", package, name + (name[0] == '.'));
    LIST_PUSH(arena, wanted, class_descriptor(arena, name));
}

static string_list wanted_classes(const char *package, const struct element *application,
                                  struct arena *arena)
{
    string_list wanted = {0};

    want(package, inline_text(application, ATTR_NAME), arena, &wanted);
    want(package, inline_text(application, ATTR_APP_COMPONENT_FACTORY), arena, &wanted);
    for (const struct element *child = application->first_child; child; child = child->next)
        if (child->tag == TAG_PROVIDER ||
            (child->tag == TAG_RECEIVER && apk_code_is_boot_receiver(child)))
            want(package, inline_text(child, ATTR_NAME), arena, &wanted);
    return wanted;
}

struct apk_code apk_code_read(const struct zip *zip, const struct element *manifest,
                              struct arena *arena)
{
    struct arena *scratch = arena_new();
    struct dex_files *files = dex_files_new(scratch);
    const struct element *application = element_child(manifest, "application");
    const char *package = element_named_text(manifest, NAMESPACE_NONE, "package");

    dex_files_add_zip(files, zip);

    struct apk_code code = {.totals = dex_files_totals(files)};

    if (application && package && code.totals.count &&
        code.totals.compressed_size <= LARGEST_INFLATED_CODE) {
        const struct attribute *persistent = element_attribute(application, ATTR_PERSISTENT);
        const string_list wanted = wanted_classes(package, application, scratch);

        code.classes =
            app_classes_read(files, &wanted, persistent && persistent->value.data, arena);
    }
    arena_free(scratch);
    return code;
}
