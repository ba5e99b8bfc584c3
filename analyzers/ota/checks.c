/* The rules for a package that both builds have. */
#include <inttypes.h>

#include "analyzers/android/shared_users.h"
#include "analyzers/ota/internal.h"

/* ScanPackageUtils.collectCertificatesLI */
static enum answer reuses_certificates(const struct comparison *comparison, struct pair pair)
{
    if (!text_equal(pair.old->code_path, pair.next->code_path) ||
        pair.old->apk_time != pair.next->apk_time)
        return ANSWER_NO;
    if (!release_has(comparison->next->api, UPGRADE_REREADS_CERTIFICATES))
        return ANSWER_YES;
    return answer_not(comparison->ota->is_upgrade);
}

/* What follows once the device has read a signer that it cannot link to the old one. */
static const char *describe_effect(const struct comparison *comparison, struct pair pair,
                                   enum severity *severity)
{
    struct arena *arena = comparison->arena;
    const char *user = ota_new_shared_user(pair);
    const struct snapshot_package *refused = map_get(comparison->split_users, user);

    if (refused) {
        const struct property launch = comparison->next->first_api_level;
        const enum answer is_fatal = shared_user_mismatch_is_fatal(comparison->next->api, launch);
        const bool fatal = is_fatal == ANSWER_YES;
        const char *loser = refused->status == BOOT_DROPPED ? refused->name : "one of them";

        *severity = fatal ? SEVERITY_FATAL : SEVERITY_ERROR;
        map_put(comparison->rekeyed_users, user, pair.next);
        if (is_fatal == ANSWER_UNKNOWN)
            findings_not_checked(
                comparison->findings, RULE_OTA_SIGNER_CHANGED, pair.next->name,
                arena_format(arena,
                             "whether the device boot-loops depends on " FIRST_API_LEVEL
                             ", and that on %s",
                             launch.unknown));
        return arena_format(
            arena, "the members of the shared user %s disagree, so %s", user,
            fatal ? "the device boot-loops"
                  : arena_format(arena, "%s is rejected and its data deleted", loser));
    }
    if (user && text_equal(user, ota_old_shared_user(pair)) &&
        !release_has(comparison->next->api, SHARED_USER_SIGNER_CAN_CHANGE)) {
        const bool fatal = text_equal(pair.next->name, PLATFORM_PACKAGE);

        *severity = fatal ? SEVERITY_FATAL : SEVERITY_ERROR;
        return arena_format(arena,
                            "the shared user %s keeps its old signer, so the package is rejected "
                            "and %s",
                            user, fatal ? "the device does not boot" : "its data deleted");
    }
    return "the app keeps its data, but updates signed with the old key are refused";
}

static struct finding *add_signer_finding(const struct comparison *comparison, struct pair pair,
                                          enum rule rule, const char *rest)
{
    struct arena *arena = comparison->arena;
    struct finding *finding =
        findings_add(comparison->findings, rule, pair.next->name, pair.next->path,
                     "The signer of %s changes from %s to %s%s.", pair.next->name,
                     signers_describe(arena, &pair.old->signing),
                     signers_describe(arena, &pair.next->signing), rest);

    finding->items = snapshot_signers(pair.next, arena);
    return finding;
}

void ota_check_signer(const struct comparison *comparison, struct pair pair)
{
    struct arena *arena = comparison->arena;
    const enum answer reused = reuses_certificates(comparison, pair);
    const bool rereads = release_has(comparison->next->api, UPGRADE_REREADS_CERTIFICATES);
    enum severity severity = SEVERITY_ERROR;
    struct finding *finding = NULL;

    if (signers_equal(&pair.old->signing, &pair.next->signing))
        return;
    if (signers_allow_update(&pair.old->signing, &pair.next->signing) &&
        !map_get(comparison->split_users, ota_new_shared_user(pair))) {
        finding = add_signer_finding(
            comparison, pair, RULE_OTA_SIGNER_CHANGED,
            reused == ANSWER_YES ? ", by a rotation that the device accepts when it next reads the "
                                   "certificates, which this OTA does not make it do"
                                 : ", by a rotation that the device accepts");
        finding->severity = SEVERITY_NOTE;
        finding->fix = "Nothing, if it is intended. Keep the lineage in every later APK.";
        return;
    }

    const char *effect = describe_effect(comparison, pair, &severity);

    if (reused == ANSWER_YES) {
        finding = add_signer_finding(
            comparison, pair, RULE_OTA_STALE_CERTIFICATE,
            arena_format(arena,
                         ", but an upgraded device keeps the old signer on record: the APK's path "
                         "and time are unchanged, and %s. Once the certificates are read, %s",
                         rereads ? "so is the fingerprint"
                                 : "this release does not read certificates again after an OTA",
                         effect));
        finding->fix = rereads ? "Keep the old key, or give the new build another fingerprint."
                               : "Keep the old key, or give the APK another path.";
        return;
    }
    add_signer_finding(comparison, pair, RULE_OTA_SIGNER_CHANGED,
                       arena_format(arena, ": %s", effect))
        ->severity = severity;
    if (pair.next->shared_user)
        map_put(comparison->noticed_users, pair.next->shared_user, pair.next);
    if (reused == ANSWER_UNKNOWN)
        findings_not_checked(comparison->findings, RULE_OTA_STALE_CERTIFICATE, pair.next->name,
                             "it is not known whether the fingerprint changes");
}

/* A sentence to end a finding about something that the cache holds. */
static const char *when_it_happens(const struct comparison *comparison, struct pair pair)
{
    return map_get(comparison->stale_paths, pair.next->path)
               ? " On an upgraded device this happens when the stale cache is emptied."
               : "";
}

static void check_shared_user(const struct comparison *comparison, struct pair pair)
{
    const char *old = ota_old_shared_user(pair);
    const char *next = ota_new_shared_user(pair);

    if (!text_equal(old, next))
        findings_add(comparison->findings, RULE_OTA_SHARED_USER_CHANGED, pair.next->name,
                     pair.next->path,
                     "The shared user of %s changes from %s to %s, so the app gets a new UID and "
                     "loses its data.%s",
                     pair.next->name, text_or(old, "none"), text_or(next, "none"),
                     when_it_happens(comparison, pair))
            ->subject = text_or(next, "none");
}

static void check_persistence(const struct comparison *comparison, struct pair pair)
{
    const struct verdict *old = &pair.old->persistent;
    const struct verdict *next = &pair.next->persistent;
    const bool gains = next->answer == ANSWER_YES;
    const char *effect = "is no longer persistent, so it is neither started at boot nor "
                         "restarted";

    if (old->answer == ANSWER_UNKNOWN || next->answer == ANSWER_UNKNOWN) {
        const struct verdict *unknown = next->answer == ANSWER_UNKNOWN ? next : old;

        if (old->answer != next->answer || !text_equal(old->reason, next->reason))
            findings_not_checked(comparison->findings, RULE_OTA_PERSISTENCE_CHANGED,
                                 pair.next->name,
                                 text_or(unknown->reason, "its persistence is unknown"));
        return;
    }
    if (old->answer == next->answer)
        return;
    if (gains)
        effect = release_has(comparison->next->api, UPDATE_LOSES_PERSISTENCE)
                     ? "becomes persistent, except where an update in /data still wins"
                     : "becomes persistent, so ordinary updates are refused from now on. Where "
                       "an update in /data still wins, that one's manifest decides";

    const char *why = gains ? NULL : next->reason;

    findings_add(comparison->findings, RULE_OTA_PERSISTENCE_CHANGED, pair.next->name,
                 pair.next->path, "%s %s%s%s.%s", pair.next->name, effect, why ? ": " : "",
                 text_or(why, ""), when_it_happens(comparison, pair))
        ->subject = gains ? "gained" : "lost";
}

static void check_privilege(const struct comparison *comparison, struct pair pair)
{
    const bool gains = pair.next->privileged;

    if (pair.old->privileged == pair.next->privileged)
        return;
    /* A shared user promotes only those of its members that the platform's key has not signed. */
    if (pair.next->shared_user && text_equal(pair.old->code_path, pair.next->code_path) &&
        comparison->old->has_framework != comparison->next->has_framework)
        findings_not_checked(comparison->findings, RULE_OTA_PRIVILEGE_CHANGED, pair.next->name,
                             "only one side has framework-res.apk");
    else
        findings_add(comparison->findings, RULE_OTA_PRIVILEGE_CHANGED, pair.next->name,
                     pair.next->path, "%s %s", pair.next->name,
                     gains ? "becomes privileged, so each privileged permission that it "
                             "requests needs an entry in the allowlist."
                           : "is no longer privileged, so it loses its privileged permissions, "
                             "and so does an update of it in /data.")
            ->subject = gains ? "gained" : "lost";
}

static void check_version(const struct comparison *comparison, struct pair pair)
{
    const struct snapshot_package *old = pair.old;
    const struct snapshot_package *next = pair.next;

    if (next->version_code < old->version_code)
        findings_add(comparison->findings, RULE_OTA_VERSION_LOWERED, next->name, next->path,
                     "The versionCode of %s goes down from %" PRId64 " to %" PRId64 ", so %s.",
                     next->name, old->version_code, next->version_code,
                     old->is_stub ? "a device keeps the copy that it expanded from the old stub"
                                  : "older code meets the data of newer code");
    else if (text_equal(old->content_id, next->content_id))
        return;
    else if (old->is_stub && next->is_stub && next->stub_version_code <= old->version_code)
        findings_add(comparison->findings, RULE_OTA_VERSION_NOT_RAISED, next->name, next->path,
                     "The content of %s changed, but the stub's versionCode, %" PRId64
                     ", is not above that of the copy that a device has expanded, which stays.",
                     next->name, next->stub_version_code);
    else if (next->version_code == old->version_code)
        findings_add(comparison->findings, RULE_OTA_VERSION_NOT_RAISED, next->name, next->path,
                     "The content of %s changed under the same versionCode, %" PRId64
                     ", so an update in /data still wins.",
                     next->name, next->version_code);
}

void ota_check_manifest(const struct comparison *comparison, struct pair pair)
{
    check_shared_user(comparison, pair);
    check_persistence(comparison, pair);
    check_privilege(comparison, pair);
    check_version(comparison, pair);
}
