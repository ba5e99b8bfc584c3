/* The rules for a package that both builds have. */
#include <inttypes.h>

#include "analyzers/android/shared_users.h"
#include "analyzers/ota/internal.h"

/* ScanPackageUtils.collectCertificatesLI */
static enum answer reuses_certificates(const struct comparison *comparison, struct pair pair)
{
    if (!text_equal(pair.old->code_path, pair.new->code_path) ||
        pair.old->apk_time != pair.new->apk_time)
        return ANSWER_NO;
    if (!release_has(comparison->new->api, UPGRADE_REREADS_CERTIFICATES))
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
        const struct property launch = comparison->new->first_api_level;
        const enum answer is_fatal = shared_user_mismatch_is_fatal(comparison->new->api, launch);
        const bool fatal = is_fatal == ANSWER_YES;
        const char *loser = refused->status == BOOT_DROPPED ? refused->name : "one of them";

        *severity = fatal ? SEVERITY_FATAL : SEVERITY_ERROR;
        map_put(comparison->rekeyed_users, user, pair.new);
        if (is_fatal == ANSWER_UNKNOWN)
            findings_not_checked(
                comparison->findings, RULE_OTA_SIGNER_CHANGED, pair.new->name,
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
        !release_has(comparison->new->api, SHARED_USER_SIGNER_CAN_CHANGE)) {
        const bool fatal = text_equal(pair.new->name, PLATFORM_PACKAGE);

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
        findings_add(comparison->findings, rule, pair.new->name, pair.new->path,
                     "The signer of %s changes from %s to %s%s.", pair.new->name,
                     signers_describe(arena, &pair.old->signing),
                     signers_describe(arena, &pair.new->signing), rest);

    finding->items = snapshot_signers(pair.new, arena);
    return finding;
}

void ota_check_signer(const struct comparison *comparison, struct pair pair)
{
    struct arena *arena = comparison->arena;
    const enum answer reused = reuses_certificates(comparison, pair);
    const bool rereads = release_has(comparison->new->api, UPGRADE_REREADS_CERTIFICATES);
    enum severity severity = SEVERITY_ERROR;
    struct finding *finding = NULL;

    if (signers_equal(&pair.old->signing, &pair.new->signing))
        return;
    if (signers_allow_update(&pair.old->signing, &pair.new->signing) &&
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
    if (pair.new->shared_user)
        map_put(comparison->noticed_users, pair.new->shared_user, pair.new);
    if (reused == ANSWER_UNKNOWN)
        findings_not_checked(comparison->findings, RULE_OTA_STALE_CERTIFICATE, pair.new->name,
                             "it is not known whether the fingerprint changes");
}

/* A sentence to end a finding about something that the cache holds. */
static const char *when_it_happens(const struct comparison *comparison, struct pair pair)
{
    return map_get(comparison->stale_paths, pair.new->path)
               ? " On an upgraded device this happens when the stale cache is emptied."
               : "";
}

static void check_shared_user(const struct comparison *comparison, struct pair pair)
{
    const char *old = ota_old_shared_user(pair);
    const char *new = ota_new_shared_user(pair);

    if (!text_equal(old, new))
        findings_add(comparison->findings, RULE_OTA_SHARED_USER_CHANGED, pair.new->name,
                     pair.new->path,
                     "The shared user of %s changes from %s to %s, so the app gets a new UID and "
                     "loses its data.%s",
                     pair.new->name, text_or(old, "none"), text_or(new, "none"),
                     when_it_happens(comparison, pair))
            ->subject = text_or(new, "none");
}

static void check_persistence(const struct comparison *comparison, struct pair pair)
{
    const struct verdict *old = &pair.old->persistent;
    const struct verdict *new = &pair.new->persistent;
    const bool gains = new->answer == ANSWER_YES;
    const char *effect = "is no longer persistent, so it is neither started at boot nor "
                         "restarted";

    if (old->answer == ANSWER_UNKNOWN || new->answer == ANSWER_UNKNOWN) {
        const struct verdict *unknown = new->answer == ANSWER_UNKNOWN ? new : old;

        if (old->answer != new->answer || !text_equal(old->reason, new->reason))
            findings_not_checked(comparison->findings, RULE_OTA_PERSISTENCE_CHANGED, pair.new->name,
                                 text_or(unknown->reason, "its persistence is unknown"));
        return;
    }
    if (old->answer == new->answer)
        return;
    if (gains)
        effect = release_has(comparison->new->api, UPDATE_LOSES_PERSISTENCE)
                     ? "becomes persistent, except where an update in /data still wins"
                     : "becomes persistent, so ordinary updates are refused from now on. Where "
                       "an update in /data still wins, that one's manifest decides";

    const char *why = gains ? NULL : new->reason;

    findings_add(comparison->findings, RULE_OTA_PERSISTENCE_CHANGED, pair.new->name, pair.new->path,
                 "%s %s%s%s.%s", pair.new->name, effect, why ? ": " : "", text_or(why, ""),
                 when_it_happens(comparison, pair))
        ->subject = gains ? "gained" : "lost";
}

static void check_privilege(const struct comparison *comparison, struct pair pair)
{
    const bool gains = pair.new->privileged;

    if (pair.old->privileged == pair.new->privileged)
        return;
    /* A shared user promotes only those of its members that the platform's key has not signed. */
    if (pair.new->shared_user && text_equal(pair.old->code_path, pair.new->code_path) &&
        comparison->old->has_framework != comparison->new->has_framework)
        findings_not_checked(comparison->findings, RULE_OTA_PRIVILEGE_CHANGED, pair.new->name,
                             "only one side has framework-res.apk");
    else
        findings_add(comparison->findings, RULE_OTA_PRIVILEGE_CHANGED, pair.new->name,
                     pair.new->path, "%s %s", pair.new->name,
                     gains ? "becomes privileged, so each privileged permission that it "
                             "requests needs an entry in the allowlist."
                           : "is no longer privileged, so it loses its privileged permissions, "
                             "and so does an update of it in /data.")
            ->subject = gains ? "gained" : "lost";
}

static void check_version(const struct comparison *comparison, struct pair pair)
{
    const struct snapshot_package *old = pair.old;
    const struct snapshot_package *new = pair.new;

    if (new->version_code < old->version_code)
        findings_add(comparison->findings, RULE_OTA_VERSION_LOWERED, new->name, new->path,
                     "The versionCode of %s goes down from %" PRId64 " to %" PRId64 ", so %s.",
                     new->name, old->version_code, new->version_code,
                     old->is_stub ? "a device keeps the copy that it expanded from the old stub"
                                  : "older code meets the data of newer code");
    else if (text_equal(old->content_id, new->content_id))
        return;
    else if (old->is_stub && new->is_stub &&new->stub_version_code <= old->version_code)
        findings_add(comparison->findings, RULE_OTA_VERSION_NOT_RAISED, new->name, new->path,
                     "The content of %s changed, but the stub's versionCode, %" PRId64
                     ", is not above that of the copy that a device has expanded, which stays.",
                     new->name, new->stub_version_code);
    else if (new->version_code == old->version_code)
        findings_add(comparison->findings, RULE_OTA_VERSION_NOT_RAISED, new->name, new->path,
                     "The content of %s changed under the same versionCode, %" PRId64
                     ", so an update in /data still wins.",
                     new->name, new->version_code);
}

void ota_check_manifest(const struct comparison *comparison, struct pair pair)
{
    check_shared_user(comparison, pair);
    check_persistence(comparison, pair);
    check_privilege(comparison, pair);
    check_version(comparison, pair);
}
