#include "analyzers/android/updater/internal.h"

struct objection *updater_object(const struct updater *updater, enum update_cause cause,
                                 enum update_error code, const char *item, const char *format, ...)
{
    struct ota_verdict *update = updater->update;
    va_list arguments;

    va_start(arguments, format);
    const char *reason = arena_vformat(updater->arena, format, arguments);
    va_end(arguments);
    LIST_PUSH(updater->arena, &update->objections,
              (struct objection){cause, code, item, reason, false});
    return &update->objections.items[update->objections.count - 1];
}

void updater_doubt(const struct updater *updater, enum update_cause cause, const char *format, ...)
{
    struct ota_verdict *update = updater->update;
    va_list arguments;

    va_start(arguments, format);
    const char *reason = arena_vformat(updater->arena, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < update->doubts.count; i++)
        if (update->doubts.items[i].cause == cause &&
            text_equal(update->doubts.items[i].reason, reason))
            return;
    LIST_PUSH(updater->arena, &update->doubts, (struct update_doubt){cause, reason});
}

const char *updater_need(const struct updater *updater, enum update_cause cause, const char *key)
{
    const struct property property = updater_property(&updater->running->updater, key);

    if (property.unknown)
        updater_doubt(updater, cause, "the old side's %s is not known without %s", key,
                      property.unknown);
    else if (text_is_empty(property.value))
        updater_doubt(updater, cause, "the old side has no %s", key);
    else
        return property.value;
    return NULL;
}

bool updater_need_date(const struct updater *updater, int64_t *date)
{
    if (text_to_integer(updater->running->build_date, date))
        return true;
    updater_doubt(updater, OTA_CAUSE_BUILD_OLDER, "the old side has no valid " BUILD_DATE);
    return false;
}

const char *updater_error_name(enum update_error code)
{
    switch (code) {
#define UPDATE_ERROR_NAME(name, value, text)                                                       \
    case name:                                                                                     \
        return text;
        UPDATE_ERRORS(UPDATE_ERROR_NAME)
#undef UPDATE_ERROR_NAME
    default:
        return NULL;
    }
}

static bool says(const struct ota_settings *settings, const char *key, const char *value)
{
    return text_equal(ota_setting(settings, key), value);
}

/* ota_from_target_files writes both marks. update_engine looks only at its own. */
static struct verdict judge_wipe(const struct ota_package *package)
{
    if (package->payload && says(&package->properties, "POWERWASH", "1"))
        return verdict_yes("payload_properties.txt has POWERWASH=1");
    if (says(&package->metadata, "ota-wipe", "yes"))
        return package->payload ? verdict_unknown("the metadata has ota-wipe=yes, which an updater "
                                                  "app may obey, though POWERWASH=1 is missing")
                                : verdict_yes("the metadata has ota-wipe=yes");
    return verdict_no(NULL);
}

bool updater_is_false(const struct updater_facts *facts, const char *key)
{
    static const char *const FALSE_WORDS[] = {"0", "n", "no", "off", "false"};
    const char *value = updater_property(facts, key).value;

    for (size_t i = 0; i < COUNT_OF(FALSE_WORDS); i++)
        if (text_equal(value, FALSE_WORDS[i]))
            return true;
    return false;
}

static void conclude(struct ota_verdict *update)
{
    update->accepted = update->doubts.count ? ANSWER_UNKNOWN : ANSWER_YES;
    for (size_t i = 0; i < update->objections.count; i++) {
        const struct objection *objection = &update->objections.items[i];

        if (objection->is_tolerated)
            continue;
        update->accepted = ANSWER_NO;
        update->code = update->code ? update->code : objection->code;
    }
}

const struct ota_verdict *updater_judge(const struct snapshot *running,
                                        const struct ota_package *package, struct arena *arena)
{
    struct ota_verdict *update = ARENA_NEW(arena, struct ota_verdict);
    const struct updater updater = {
        .running = running,
        .package = package,
        .payload = package->payload,
        .update = update,
        .arena = arena,
        .is_damaged = package->payload && updater_is_damaged(package->payload),
        .is_lenient = updater_is_false(&running->updater, IS_SECURE),
    };

    update->package = package;
    update->wipes_data = judge_wipe(package);
    update->is_downgrade = says(&package->metadata, "ota-downgrade", "yes") ||
                           says(&package->metadata, "spl-downgrade", "yes");
    if (package->has_zip) {
        updater_check_zip_signature(&updater);
        updater_check_metadata(&updater);
    } else {
        updater_doubt(&updater, OTA_CAUSE_PROPERTIES,
                      "the new side is a bare payload, without its zip and the zip's signature, "
                      "metadata and payload_properties.txt");
    }
    if (package->payload)
        updater_check_payload(&updater);
    conclude(update);
    return update;
}
