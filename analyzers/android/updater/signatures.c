/* The three signatures, against the keys of the running build. Dates and issuers play no part. */
#include "analyzers/android/updater/internal.h"

#define PAYLOAD_KEY_FILE "update-payload-key.pub.pem"
#define OPENSSL_REFUSES "this computer's OpenSSL refuses to verify the signature"

enum {
    SHORT_DIGEST_LENGTH = 8,
};

/* Recovery and update_engine skip all other entries, and the updater app does not. */
static bool has_pem_name(const struct ota_key *key)
{
    return text_ends_with(key->entry, "x509.pem");
}

/* NULL if otacerts.zip is known. */
static const char *why_no_keys(const struct updater *updater)
{
    const struct updater_facts *facts = &updater->running->updater;

    if (!facts->is_known)
        return "the old side is a report that holds no OTA keys; scan that build again";
    return facts->keys_unknown
               ? arena_format(updater->arena, "the old side's keys are not known: %s",
                              facts->keys_unknown)
               : NULL;
}

/* Why no key can verify a signature, or NULL. */
static const char *find_flaw(const struct updater *updater, const struct ota_signature *signature,
                             const char *what)
{
    if (!signature->is_present)
        return arena_format(updater->arena, "%s is not signed", what);
    return signature->problem
               ? arena_format(updater->arena, "the signature of %s %s", what, signature->problem)
               : NULL;
}

/* RecoverySystem.verifyPackage */
static struct verdict judge_in_app(const struct updater *updater)
{
    const struct ota_signature *signature = &updater->package->zip_signature;
    const ota_key_list *keys = &updater->running->updater.keys;

    if (!signature->signer_key)
        return verdict_no("the signature of the zip holds no certificate");
    if (!signature->is_valid_for_signer)
        return verdict_no("the zip was changed after it was signed");
    if (why_no_keys(updater))
        return verdict_unknown(why_no_keys(updater));
    for (size_t i = 0; i < keys->count; i++)
        if (text_equal(keys->items[i].public_key, signature->signer_key))
            return verdict_yes(NULL);
    return verdict_no(arena_format(updater->arena,
                                   "the zip is signed by %s (%.*s), which is not in the old "
                                   "build's otacerts.zip",
                                   signature->signer.subject, SHORT_DIGEST_LENGTH,
                                   signature->signer.sha256));
}

/* LoadCertificateFromBuffer */
static bool suits_recovery(const struct ota_key *key, struct ota_key_trial trial, int api)
{
    return key->is_pem && key->hash != HASH_COUNT && trial.has_usual_exponent &&
           (trial.kind == OTA_KEY_RSA_2048 || trial.kind == OTA_KEY_EC_256 ||
            (trial.kind == OTA_KEY_RSA_4096 && release_has(api, RECOVERY_READS_OTACERTS)));
}

/*
 * verify_file. Recovery has its own copy of the keys in its ramdisk, made from the same
 * certificates; in earlier releases the build turned them into /res/keys, whatever their names.
 */
static struct verdict judge_in_recovery(const struct updater *updater)
{
    const struct ota_signature *signature = &updater->package->zip_signature;
    const ota_key_list *keys = &updater->running->updater.keys;
    const int api = updater->running->api;
    const bool reads_zip = release_has(api, RECOVERY_READS_OTACERTS);
    struct verdict verdict =
        verdict_no("recovery finds no key for the zip among the *x509.pem entries of otacerts.zip");

    if (signature->has_attributes)
        return verdict_no("the signature of the zip has signed attributes, which recovery refuses");
    if (why_no_keys(updater))
        return verdict_unknown(why_no_keys(updater));
    for (size_t i = 0; i < keys->count; i++) {
        const struct ota_key *key = &keys->items[i];
        const struct ota_key_trial trial = ota_signature_try(signature, key->public_key);
        const bool suits = suits_recovery(key, trial, api);

        if (reads_zip && !has_pem_name(key))
            continue;
        if (reads_zip && !suits)
            return verdict_no(arena_format(
                updater->arena,
                "recovery cannot use %s of otacerts.zip, and so loads no key at all", key->entry));
        if (!suits || trial.verdict == CRYPTO_INVALID || verdict.answer == ANSWER_YES)
            continue;
        if (key->hash != signature->hash)
            verdict = verdict_no(arena_format(
                updater->arena,
                "the zip is signed with another digest than the certificate %s has, and recovery "
                "goes by the certificate",
                key->entry));
        else
            verdict = trial.verdict == CRYPTO_VALID ? verdict_yes(NULL)
                                                    : verdict_unknown(OPENSSL_REFUSES);
    }
    return verdict;
}

void updater_check_zip_signature(const struct updater *updater)
{
    const struct ota_signature *signature = &updater->package->zip_signature;
    const char *flaw = find_flaw(updater, signature, "the zip");
    const struct verdict in_app = flaw ? verdict_no(flaw) : judge_in_app(updater);
    const struct verdict in_recovery = flaw ? in_app : judge_in_recovery(updater);
    const bool app_refuses = in_app.answer == ANSWER_NO;
    const struct verdict worst =
        app_refuses || in_recovery.answer == ANSWER_YES ? in_app : in_recovery;

    updater->update->signatures[SIGNATURE_IN_APP] = in_app;
    updater->update->signatures[SIGNATURE_IN_RECOVERY] = in_recovery;
    if (updater->is_damaged && !signature->is_valid_for_signer)
        return;
    if (worst.answer == ANSWER_NO)
        updater_object(updater, OTA_CAUSE_SIGNATURE, UPDATE_NO_CODE,
                       app_refuses ? "zip" : "recovery", "%s", worst.reason);
    if (worst.answer == ANSWER_UNKNOWN)
        updater_doubt(updater, OTA_CAUSE_SIGNATURE, "%s", worst.reason);
}

/* DeltaPerformer::CreatePayloadVerifier. No: it cannot be made. */
static struct verdict find_payload_keys(const struct updater *updater, string_list *keys)
{
    const struct updater_facts *facts = &updater->running->updater;

    if (facts->is_known && !release_has(updater->running->api, PAYLOAD_KEYS_ARE_OTACERTS)) {
        if (!facts->payload_key)
            return verdict_unknown("the old side has no " PAYLOAD_KEY_FILE
                                   ", without which update_engine verifies no signature");
        LIST_PUSH(updater->arena, keys, facts->payload_key);
        return facts->payload_key[0] ? verdict_yes(PAYLOAD_KEY_FILE)
                                     : verdict_no(PAYLOAD_KEY_FILE " holds no key");
    }
    if (why_no_keys(updater))
        return verdict_unknown(why_no_keys(updater));
    for (size_t i = 0; i < facts->keys.count; i++) {
        const struct ota_key *key = &facts->keys.items[i];

        if (!has_pem_name(key))
            continue;
        if (!key->is_pem)
            return verdict_no(arena_format(
                updater->arena, "update_engine cannot read %s of otacerts.zip, which is not PEM",
                key->entry));
        LIST_PUSH(updater->arena, keys, key->public_key);
    }
    return keys->count ? verdict_yes("otacerts.zip")
                       : verdict_no("update_engine finds no *x509.pem entry in otacerts.zip");
}

/* PayloadVerifier::VerifySignature */
static struct verdict try_payload_keys(const struct updater *updater, const string_list *keys,
                                       const char *key_file, const struct ota_signature *signature,
                                       const char *what)
{
    const char *flaw = find_flaw(updater, signature, what);

    if (flaw)
        return verdict_no(flaw);
    for (size_t i = 0; i < keys->count; i++) {
        const struct ota_key_trial trial = ota_signature_try(signature, keys->items[i]);

        if (trial.verdict == CRYPTO_REFUSED)
            return verdict_unknown(OPENSSL_REFUSES);
        if (trial.verdict == CRYPTO_VALID && trial.kind != OTA_KEY_OTHER)
            return verdict_yes(NULL);
    }
    return verdict_no(arena_format(updater->arena,
                                   "the signature of %s matches no key in the old build's %s", what,
                                   key_file));
}

/* Returns whether update_engine has keys at all. */
static bool judge_in_engine(const struct updater *updater, const struct ota_signature *signature,
                            const char *what, struct verdict *verdict)
{
    string_list keys = {0};
    const struct verdict found = find_payload_keys(updater, &keys);

    *verdict = found.answer == ANSWER_YES
                   ? try_payload_keys(updater, &keys, found.reason, signature, what)
                   : found;
    if (verdict->answer == ANSWER_UNKNOWN)
        updater_doubt(updater, OTA_CAUSE_SIGNATURE, "%s", verdict->reason);
    return found.answer == ANSWER_YES;
}

void updater_check_metadata_signature(const struct updater *updater)
{
    const struct ota_signature *signature = &updater->payload->metadata_signature;
    struct verdict *verdict = &updater->update->signatures[SIGNATURE_OF_METADATA];
    const bool has_keys = judge_in_engine(updater, signature, "the payload's metadata", verdict);
    const enum update_error code =
        signature->is_present ? UPDATE_METADATA_SIGNATURE : UPDATE_METADATA_NOT_SIGNED;

    if (verdict->answer == ANSWER_NO)
        updater_object(updater, OTA_CAUSE_SIGNATURE, has_keys ? code : UPDATE_NO_VERIFIER,
                       "metadata", "%s", verdict->reason)
            ->is_tolerated = has_keys && updater->is_lenient;
}

void updater_check_payload_signature(const struct updater *updater)
{
    const struct ota_signature *signature = &updater->payload->signature;
    struct verdict *verdict = &updater->update->signatures[SIGNATURE_OF_PAYLOAD];
    const bool has_keys = judge_in_engine(updater, signature, "the payload", verdict);

    if (verdict->answer != ANSWER_NO || !has_keys || updater->is_damaged)
        return;

    const bool repeats = updater->update->signatures[SIGNATURE_OF_METADATA].answer == ANSWER_NO &&
                         !find_flaw(updater, &updater->payload->metadata_signature, "") &&
                         !find_flaw(updater, signature, "");

    updater_object(updater, OTA_CAUSE_SIGNATURE,
                   signature->is_present ? UPDATE_PAYLOAD_SIGNATURE : UPDATE_NOT_SIGNED, "payload",
                   "%s",
                   repeats ? "the payload's own signature matches none either" : verdict->reason);
}
