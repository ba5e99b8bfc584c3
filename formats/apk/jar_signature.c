/* Follows StrictJarVerifier and ApkSignatureVerifier.verifyV1Signature. */
#include "formats/apk/jar_signature.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "formats/apk/jar_entries.h"
#include "formats/apk/jar_manifest.h"
#include "formats/apk/pkcs7.h"
#include "formats/base/limits.h"

#define MANIFEST_NAME JAR_META_PREFIX "MANIFEST.MF"

_Static_assert(LIMIT_SIGNERS <= 32, "struct jar_entry has one bit for each signer");

struct jar_signer {
    const struct zip_entry *block;
    const struct zip_entry *file; /* the .SF */
    const struct x509 *certificate;
};

struct jar {
    struct verification *verification;
    struct jar_signature result;
    LIST_OF(struct jar_signer) signers;
    struct bytes manifest;
    struct bytes main_section;
    struct jar_entry *entries; /* one for each of the zip's */
    char *text;                /* JAR_TEXT_SIZE bytes for the value in hand */
};

/* StrictJarFile turns the names in META-INF/ to upper case, so the last in any case counts. */
static const struct zip_entry *find_meta_entry(const struct zip *zip, const char *name)
{
    for (size_t i = zip->count; i-- > 0;)
        if (text_starts_with(zip->entries[i].name, JAR_META_PREFIX) &&
            strcasecmp(zip->entries[i].name, name) == 0)
            return &zip->entries[i];
    return NULL;
}

static bool is_block_name(const char *name)
{
    const char *dot = text_starts_with(name, JAR_META_PREFIX) ? strrchr(name, '.') : NULL;

    return dot && (strcasecmp(dot, ".RSA") == 0 || strcasecmp(dot, ".DSA") == 0 ||
                   strcasecmp(dot, ".EC") == 0);
}

/* A block without a .SF file of its own is ignored. */
static void add_signer(struct jar *jar, const struct zip_entry *block)
{
    struct arena *scratch = jar->verification->scratch;
    const int stem_length = (int)(strrchr(block->name, '.') - block->name);
    const struct zip_entry *file = find_meta_entry(
        jar->verification->zip, arena_format(scratch, "%.*s.SF", stem_length, block->name));

    for (size_t i = 0; i < jar->signers.count; i++)
        if (jar->signers.items[i].file == file)
            return;
    if (file)
        LIST_PUSH(scratch, &jar->signers, (struct jar_signer){block, file, NULL});
}

static void find_signers(struct jar *jar)
{
    const struct zip *zip = jar->verification->zip;
    size_t blocks = 0;

    for (size_t i = 0; i < zip->count && !jar->verification->failed; i++) {
        if (!is_block_name(zip->entries[i].name))
            continue;
        if (++blocks > LIMIT_SIGNERS)
            verification_exceed(jar->verification, "signers", LIMIT_SIGNERS);
        else
            add_signer(jar, &zip->entries[i]);
    }
}

/* Leaves the name in `jar->text`. NULL if the zip has no such entry. */
static struct jar_entry *entry_named(const struct jar *jar, struct bytes name)
{
    const struct zip *zip = jar->verification->zip;
    const struct zip_entry *entry =
        jar_value_text(name, jar->text, JAR_TEXT_SIZE) ? zip_find(zip, jar->text) : NULL;

    return entry ? &jar->entries[entry - zip->entries] : NULL;
}

static const char *read_manifest(struct jar *jar)
{
    struct verification *verification = jar->verification;
    const struct zip_entry *file = find_meta_entry(verification->zip, MANIFEST_NAME);
    const char *problem = file ? jar_entries_load(verification, file, LIMIT_JAR_MANIFEST_SIZE,
                                                  verification->scratch, &jar->manifest)
                               : "the v1 signature lacks " MANIFEST_NAME;

    if (problem)
        return problem;

    struct cursor text = cursor_of(jar->manifest);
    struct bytes name;

    jar_next_section(&text, &jar->main_section);
    for (struct bytes section; jar_next_section(&text, &section);) {
        if (!jar_section_name(section, &name))
            return MANIFEST_NAME " has a section without a name";

        struct jar_entry *entry = entry_named(jar, name);

        if (!entry)
            return arena_format(verification->arena,
                                "the v1 signature lists %.*s, which was removed after signing",
                                ERROR_MESSAGE_SIZE, jar->text);
        if (entry->section.data)
            return arena_format(verification->arena, MANIFEST_NAME " lists %.*s twice",
                                ERROR_MESSAGE_SIZE, jar->text);
        entry->section = section;
    }
    return text.failed ? MANIFEST_NAME " is malformed" : NULL;
}

/* The value, cut if it is absurdly long, or "". It lasts until `jar->text` is next used. */
static char *attribute_text(const struct jar *jar, struct bytes section, const char *key)
{
    struct bytes value = {0};

    jar_attribute(section, key, &value);
    jar_value_text(value, jar->text, JAR_TEXT_SIZE);
    return jar->text;
}

static void note_announced_schemes(struct jar *jar, struct bytes main_section)
{
    for (char *rest = attribute_text(jar, main_section, "X-Android-APK-Signed"); rest;) {
        char *end = NULL;
        const long number = strtol(strsep(&rest, ","), &end, 10);

        if (end[strspn(end, " \t")] != '\0')
            continue;
        jar->result.announces_v2 |= number == 2;
        jar->result.announces_v3 |= number == 3;
    }
}

static bool digest_matches(struct bytes section, const char *suffix, struct bytes data,
                           bool if_absent)
{
    struct jar_digest stated;

    if (!jar_find_digest(section, suffix, &stated))
        return if_absent;

    const struct digest actual = hash_bytes(stated.hash, data);

    return jar_digest_equals(&stated, &actual);
}

/* Netscape's signtool left a section's closing blank line out of its digest. */
static struct bytes signed_part(struct bytes section, bool by_signtool)
{
    if (by_signtool && section.size >= 2 && memcmp(section.data + section.size - 2, "\n\n", 2) == 0)
        section.size--;
    return section;
}

static void drop_signer(struct jar *jar, uint32_t bit)
{
    for (size_t i = 0; i < jar->verification->zip->count; i++)
        jar->entries[i].signers &= ~bit;
}

/*
 * Marks the entries that a .SF file covers. False if it contradicts the manifest; a file that makes
 * no sense is only dropped, and covers nothing.
 */
static bool apply_signature_file(struct jar *jar, struct bytes main_section, struct cursor sections,
                                 uint32_t bit)
{
    const bool by_signtool = strstr(attribute_text(jar, main_section, "Created-By"), "signtool");
    struct bytes value;

    if (!jar_attribute(main_section, "Signature-Version", &value))
        return true;
    if (!by_signtool &&
        !digest_matches(main_section, "-Digest-Manifest-Main-Attributes", jar->main_section, true))
        return false;

    const bool covers_manifest = digest_matches(
        main_section, by_signtool ? "-Digest" : "-Digest-Manifest", jar->manifest, false);

    for (struct bytes section; jar_next_section(&sections, &section);) {
        const bool is_named = jar_section_name(section, &value);
        struct jar_entry *entry = is_named ? entry_named(jar, value) : NULL;

        if (!entry || !entry->section.data) {
            sections.failed |= !is_named || !covers_manifest;
        } else if (!(entry->signers & bit)) {
            if (!covers_manifest &&
                !digest_matches(section, "-Digest", signed_part(entry->section, by_signtool),
                                false))
                return false;
            entry->signers |= bit;
        }
    }
    if (sections.failed)
        drop_signer(jar, bit);
    return true;
}

/* `earlier` is a problem found before. The file is read all the same, for what it announces. */
static const char *check_signer(struct jar *jar, size_t index, const char *earlier,
                                struct arena *arena)
{
    struct verification *verification = jar->verification;
    struct jar_signer *signer = &jar->signers.items[index];
    struct bytes file;
    struct bytes block;
    struct bytes main_section;
    const char *problem =
        jar_entries_load(verification, signer->file, LIMIT_JAR_MANIFEST_SIZE, arena, &file);

    if (problem)
        return text_or(earlier, problem);

    struct cursor sections = cursor_of(file);

    jar_next_section(&sections, &main_section);
    note_announced_schemes(jar, main_section);
    if (earlier)
        return earlier;
    problem = jar_entries_load(verification, signer->block, LIMIT_SIGNATURE_SIZE, arena, &block);
    if (problem)
        return problem;
    problem = pkcs7_verify(verification, block, file, &signer->certificate);
    if (problem)
        return arena_format(verification->arena, "%s %s", signer->block->name, problem);
    if (!apply_signature_file(jar, main_section, sections, UINT32_C(1) << index))
        return arena_format(verification->arena,
                            "%s does not match " MANIFEST_NAME ": it was changed after signing",
                            signer->file->name);
    return NULL;
}

static const char *check_signature_files(struct jar *jar)
{
    struct verification *verification = jar->verification;

    jar->entries = ARENA_ARRAY(verification->scratch, struct jar_entry, verification->zip->count);
    jar->text = ARENA_ARRAY(verification->scratch, char, JAR_TEXT_SIZE);

    const char *problem = read_manifest(jar);

    for (size_t i = 0; i < jar->signers.count && !verification->failed; i++) {
        struct arena *arena = arena_new();

        problem = check_signer(jar, i, problem, arena);
        arena_free(arena);
    }
    return problem;
}

/* The package's signers are those of AndroidManifest.xml. */
static void check_entries(struct jar *jar, const struct zip_entry *manifest)
{
    struct verification *verification = jar->verification;
    struct signature *verdict = &jar->result.verdict;
    const uint32_t signers = jar->entries[manifest - verification->zip->entries].signers;

    jar_entries_verify(verification, jar->entries, manifest, verdict);
    for (size_t i = 0; !verdict->boot_error && i < jar->signers.count; i++)
        if (signers >> i & 1)
            LIST_PUSH(verification->arena, &verdict->signing.signers,
                      x509_describe(jar->signers.items[i].certificate, verification->arena));
    x509_sort(&verdict->signing.signers);
}

struct jar_signature jar_signature_verify(struct verification *verification)
{
    struct jar jar = {.verification = verification};

    find_signers(&jar);
    if (jar.signers.count == 0)
        return jar.result;

    const struct zip_entry *manifest = zip_find(verification->zip, "AndroidManifest.xml");
    const char *problem = check_signature_files(&jar);

    jar.result.signer_count = jar.signers.count;
    jar.result.verdict.scheme = SCHEME_V1;
    if (problem || !manifest) {
        jar.result.verdict.error = text_or(problem, "there is no AndroidManifest.xml");
        jar.result.verdict.boot_error = jar.result.verdict.error;
    } else if (!verification->failed) {
        check_entries(&jar, manifest);
    }
    return jar.result;
}
