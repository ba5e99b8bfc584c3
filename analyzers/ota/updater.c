/* Whether a device takes the new build at all: by the OTA package, or else by the two builds. */
#include <fnmatch.h>

#include "analyzers/ota/internal.h"
#include "formats/base/date.h"

static const enum rule RULES[OTA_CAUSE_COUNT] = {
    [OTA_CAUSE_OTHER_DEVICE] = RULE_OTA_OTHER_DEVICE,
    [OTA_CAUSE_SIGNATURE] = RULE_OTA_SIGNATURE,
    [OTA_CAUSE_METADATA] = RULE_OTA_METADATA,
    [OTA_CAUSE_PROPERTIES] = RULE_OTA_PAYLOAD_PROPERTIES,
    [OTA_CAUSE_PAYLOAD] = RULE_OTA_PAYLOAD_INVALID,
    [OTA_CAUSE_OTHER_BASE] = RULE_OTA_BASE_MISMATCH,
    [OTA_CAUSE_BUILD_OLDER] = RULE_OTA_BUILD_OLDER,
    [OTA_CAUSE_PARTITION_OLDER] = RULE_OTA_PARTITION_OLDER,
};

/* With no item, for any. */
static bool objects(const struct ota_verdict *update, enum update_cause cause, const char *item)
{
    for (size_t i = 0; update && i < update->objections.count; i++) {
        const struct objection *objection = &update->objections.items[i];

        if (objection->cause == cause && (!item || text_equal(objection->item, item)))
            return true;
    }
    return false;
}

/* One finding for all the objections of a cause. */
static void report_cause(const struct ota_verdict *update, enum update_cause cause,
                         struct findings *findings)
{
    struct arena *arena = findings->arena;
    enum update_error code = UPDATE_NO_CODE;
    bool is_refused = false;
    string_list reasons = {0};
    string_list items = {0};

    for (size_t i = 0; i < update->objections.count; i++) {
        const struct objection *objection = &update->objections.items[i];

        if (objection->cause != cause)
            continue;
        LIST_PUSH(arena, &reasons, objection->reason);
        LIST_PUSH(arena, &items, objection->item);
        is_refused |= !objection->is_tolerated;
        code = code || objection->is_tolerated ? code : objection->code;
    }
    if (reasons.count == 0)
        return;
    string_list_sort_unique(&items);

    struct finding *finding =
        findings_add(findings, RULES[cause], NULL, NULL, "The old build %s: %s.%s",
                     is_refused ? "refuses this OTA" : "tolerates a fault of this OTA",
                     text_join(arena, &reasons, "; "),
                     code ? arena_format(arena, " update_engine's error is %d, %s.", (int)code,
                                         updater_error_name(code))
                          : "");

    finding->items = items;
    finding->severity = is_refused ? SEVERITY_ERROR : SEVERITY_WARNING;
}

static void report_unhashed(const struct ota_payload *payload, struct findings *findings)
{
    for (size_t i = 0; payload && i < payload->partitions.count; i++) {
        const struct ota_partition *partition = &payload->partitions.items[i];

        if (partition->why_not_hashed)
            findings_not_checked(findings, RULE_OTA_PAYLOAD_INVALID, partition->name,
                                 arena_format(findings->arena, "the new image was not hashed: %s",
                                              partition->why_not_hashed));
    }
}

void ota_report_update(const struct ota_verdict *update, struct findings *findings)
{
    const struct verdict wipe = update->wipes_data;

    findings->ran[RULE_OTA_OTHER_DEVICE] = true;
    if (objects(update, OTA_CAUSE_OTHER_DEVICE, NULL)) {
        report_cause(update, OTA_CAUSE_OTHER_DEVICE, findings);
        return;
    }
    findings_ran(findings, TOPIC_OTA_PACKAGE);
    for (enum update_cause cause = 0; cause < OTA_CAUSE_COUNT; cause++)
        report_cause(update, cause, findings);
    for (size_t i = 0; i < update->doubts.count; i++)
        findings_not_checked(findings, RULES[update->doubts.items[i].cause], NULL,
                             update->doubts.items[i].reason);
    report_unhashed(update->package->payload, findings);
    if (wipe.answer != ANSWER_NO)
        findings_add(findings, RULE_OTA_WIPES_DATA, NULL, NULL, "This OTA %s all user data: %s.",
                     wipe.answer == ANSWER_YES ? "erases" : "may erase", wipe.reason)
            ->severity = wipe.answer == ANSWER_YES ? SEVERITY_ERROR : SEVERITY_WARNING;
}

static void lacks(const struct comparison *comparison, enum rule rule, bool old_has, bool new_has,
                  const char *thing)
{
    const char *who = old_has ? "the new side has no" : "the old side has no";

    findings_not_checked(comparison->findings, rule, NULL,
                         arena_format(comparison->arena, "%s %s",
                                      old_has || new_has ? who : "neither side has a", thing));
}

/* NULL unless it is known and set. */
static const char *known_value(const struct snapshot *build, const char *key)
{
    const struct property property = updater_property(&build->updater, key);

    return property.unknown || text_is_empty(property.value) ? NULL : property.value;
}

bool ota_check_device(const struct comparison *comparison)
{
    const struct ota_verdict *update = comparison->ota->update;
    const char *old = known_value(comparison->old, PRODUCT_DEVICE);
    const char *next = known_value(comparison->next, PRODUCT_DEVICE);

    if (old && next)
        ota_note_value(comparison->arena, &comparison->ota->changes,
                       (struct change){CHANGE_DEVICE, NULL, old, next});
    /* A package may list the old name of a device that was renamed. */
    if (update && ota_setting(&update->package->metadata, "pre-device"))
        return !objects(update, OTA_CAUSE_OTHER_DEVICE, NULL);
    if (!old || !next)
        lacks(comparison, RULE_OTA_OTHER_DEVICE, old != NULL, next != NULL,
              "known " PRODUCT_DEVICE);
    if (!old || !next || text_equal(old, next))
        return true;

    struct finding *finding =
        findings_add(comparison->findings, RULE_OTA_OTHER_DEVICE, NULL, NULL,
                     "The two builds are for different devices, %s and %s, so no device goes from "
                     "one to the other.",
                     old, next);

    LIST_PUSH(comparison->arena, &finding->items, next);
    return false;
}

bool ota_wipes_data(const struct comparison *comparison)
{
    return comparison->ota->update && comparison->ota->update->wipes_data.answer == ANSWER_YES;
}

static void check_release(const struct comparison *comparison)
{
    struct arena *arena = comparison->arena;
    const int old = comparison->old->own_api;
    const int next = comparison->next->own_api;

    if (!old || !next) {
        lacks(comparison, RULE_OTA_RELEASE_LOWERED, old != 0, next != 0, "known API level");
        return;
    }
    ota_note_value(arena, &comparison->ota->changes,
                   (struct change){CHANGE_RELEASE, NULL, arena_format(arena, "%d", old),
                                   arena_format(arena, "%d", next)});
    if (next < old && !ota_wipes_data(comparison))
        findings_add(comparison->findings, RULE_OTA_RELEASE_LOWERED, NULL, NULL,
                     "The API level goes down from %d to %d, and Android cannot run on the data of "
                     "a later release.",
                     old, next);
}

/* Whether the package's signature has been judged, or is by a certificate of the old build. */
static bool is_signer_known(const struct comparison *comparison)
{
    const struct ota_verdict *update = comparison->ota->update;

    return update && (update->signatures[SIGNATURE_OF_PAYLOAD].answer == ANSWER_YES ||
                      update->signatures[SIGNATURE_IN_APP].answer == ANSWER_YES ||
                      objects(update, OTA_CAUSE_SIGNATURE, NULL) ||
                      string_list_has(&comparison->old->ota_certificates,
                                      text_or(update->package->zip_signature.signer.sha256, "")));
}

static void check_certificates(const struct comparison *comparison)
{
    const string_list *old = &comparison->old->ota_certificates;
    const string_list *next = &comparison->next->ota_certificates;
    change_list *changes = &comparison->ota->changes;
    const size_t before = changes->count;

    if (old->count == 0 || next->count == 0) {
        lacks(comparison, RULE_OTA_KEY_CHANGED, old->count > 0, next->count > 0,
              "certificate in otacerts.zip");
        return;
    }
    ota_note_set(comparison->arena, changes, CHANGE_OTA_CERTIFICATE, NULL, old, next);
    if (changes->count - before < old->count + next->count)
        return;

    const bool is_rotation = is_signer_known(comparison);
    struct finding *finding = findings_add(
        comparison->findings, RULE_OTA_KEY_CHANGED, NULL, NULL,
        "No certificate in otacerts.zip is common to both builds, so %s.",
        is_rotation ? "the OTAs after this one need the new key"
                    : "the old build refuses an OTA that is signed with the new build's key");

    finding->items = *next;
    if (is_rotation) {
        finding->severity = SEVERITY_NOTE;
        finding->fix = "Nothing, if it is intended. Keep this OTA for the devices that lag behind.";
    }
}

static bool is_date(const char *text)
{
    return text && fnmatch("[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]", text, 0) == 0;
}

/* Notes the change. Returns a clause if the date goes back and no package overrules it. */
static const char *compare_dates(const struct comparison *comparison)
{
    const char *old = comparison->old->build_date;
    const char *next = comparison->next->build_date;
    const bool is_decided = comparison->ota->update && comparison->ota->update->has_date;
    int64_t old_date = 0;
    int64_t new_date = 0;
    const bool old_dated = text_to_integer(old, &old_date);
    const bool new_dated = text_to_integer(next, &new_date);

    if (old_dated && new_dated)
        ota_note_value(comparison->arena, &comparison->ota->changes,
                       (struct change){CHANGE_BUILD_DATE, NULL, old, next});
    else if (!is_decided)
        lacks(comparison, RULE_OTA_BUILD_OLDER, old_dated, new_dated, "valid " BUILD_DATE);
    if (is_decided || !old_dated || !new_dated || new_date >= old_date)
        return NULL;
    return arena_format(comparison->arena, BUILD_DATE " goes back from %s to %s",
                        date_with_seconds(comparison->arena, old_date),
                        date_with_seconds(comparison->arena, new_date));
}

/* The same. Even where no updater objects, the keystore refuses its keys under a lower level. */
static const char *compare_patch_levels(const struct comparison *comparison)
{
    const char *old = comparison->old->security_patch;
    const char *next = comparison->next->security_patch;

    if (!is_date(old) || !is_date(next)) {
        lacks(comparison, RULE_OTA_BUILD_OLDER, is_date(old), is_date(next),
              "valid " SECURITY_PATCH);
        return NULL;
    }
    ota_note_value(comparison->arena, &comparison->ota->changes,
                   (struct change){CHANGE_SECURITY_PATCH, NULL, old, next});
    if (text_compare(next, old) >= 0 || ota_wipes_data(comparison))
        return NULL;
    return arena_format(comparison->arena, SECURITY_PATCH " goes back from %s to %s", old, next);
}

/* Returns whether the whole build is the older one. */
static bool check_age(const struct comparison *comparison)
{
    struct arena *arena = comparison->arena;
    const char *date = compare_dates(comparison);
    const char *level = compare_patch_levels(comparison);
    string_list keys = {0};

    if (objects(comparison->ota->update, OTA_CAUSE_BUILD_OLDER, NULL))
        return true;
    if (date)
        LIST_PUSH(arena, &keys, BUILD_DATE);
    if (level)
        LIST_PUSH(arena, &keys, SECURITY_PATCH);
    if (keys.count)
        findings_add(comparison->findings, RULE_OTA_BUILD_OLDER, NULL, NULL,
                     "The new build is the older one: %s%s%s. %s", text_or(date, ""),
                     date && level ? ", and " : "", text_or(level, ""),
                     comparison->ota->update && !date
                         ? "The OTA keeps the data, whose keys a lower patch level cannot use."
                         : "Such an OTA is refused, unless it is built as a downgrade.")
            ->items = keys;
    return date != NULL;
}

/* For two builds without a package. ota_from_target_files gives each partition its own date. */
static void check_partition_ages(const struct comparison *comparison)
{
    struct arena *arena = comparison->arena;
    const struct snapshot *old = comparison->old;
    const struct snapshot *next = comparison->next;
    const bool is_ab = property_is_true(updater_property(&old->updater, HAS_AB_UPDATES));
    string_list partitions = {0};
    string_list clauses = {0};

    if (!old->updater.is_known || !next->updater.is_known)
        lacks(comparison, RULE_OTA_PARTITION_OLDER, old->updater.is_known, next->updater.is_known,
              "date for each partition");
    for (size_t i = 0; i < next->partitions.count; i++) {
        const char *key = updater_date_key(arena, next->partitions.items[i]);
        int64_t old_date = 0;
        int64_t new_date = 0;

        if (!text_to_integer(known_value(old, key), &old_date) ||
            !text_to_integer(known_value(next, key), &new_date) || new_date >= old_date)
            continue;
        LIST_PUSH(arena, &partitions, next->partitions.items[i]);
        LIST_PUSH(arena, &clauses,
                  arena_format(arena, "%s goes back from %s to %s", key,
                               date_with_seconds(arena, old_date),
                               date_with_seconds(arena, new_date)));
    }
    if (partitions.count == 0)
        return;

    struct finding *finding = findings_add(
        comparison->findings, RULE_OTA_PARTITION_OLDER, NULL, NULL,
        "A partition of the new build is the older one: %s. update_engine refuses an A/B OTA "
        "between these builds with error %d, %s.",
        text_join(arena, &clauses, "; "), UPDATE_TIMESTAMP, updater_error_name(UPDATE_TIMESTAMP));

    finding->items = partitions;
    finding->severity = is_ab ? SEVERITY_ERROR : SEVERITY_WARNING;
}

void ota_check_builds(const struct comparison *comparison)
{
    check_release(comparison);
    check_certificates(comparison);
    if (!check_age(comparison) && !comparison->ota->update &&
        release_has(comparison->old->api, ENGINE_CHECKS_PARTITION_DATES))
        check_partition_ages(comparison);
}
