/* The part of Settings.writeLPr and PackageSignatures.writeXml that an audit needs. */
#include "formats/config/packages_xml.h"

#include <errno.h>
#include <inttypes.h>
#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>

#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/base/map.h"
#include "formats/config/xml_events.h"

enum {
    DECIMAL = 10,
    HEXADECIMAL = 16,
    NUMBER_SIZE = 24,
};

enum {
    DEPTH_ROOT,
    DEPTH_RECORD,
    DEPTH_SIGS,
    DEPTH_CERT,
    DEPTH_PAST_CERT,
};

struct reader {
    struct xml_handler handler;
    struct arena *arena;
    struct arena *scratch;
    struct error *error;
    struct packages_xml result;
    bool failed;
    bool is_complete;
    uint64_t spent;                 /* ABX can repeat a long string at the cost of two bytes */
    struct map *certificates;       /* by index: one table serves the whole file */
    struct map *shared_users;       /* names by UID */
    struct recorded_signers *owner; /* of the open record, if it has signers */
    bool in_sigs;
    bool in_past_sigs;
};

static void spend(struct reader *reader, uint64_t bytes)
{
    reader->spent += bytes;
    if (reader->spent > LIMIT_PACKAGES_XML && !reader->failed) {
        error_set(reader->error, ERROR_LIMIT, "its records pass the limit of %d MiB",
                  (int)(LIMIT_PACKAGES_XML / MIB));
        reader->failed = true;
    }
}

static void refuse(struct reader *reader, const struct xml_element *element, const char *name)
{
    if (!reader->failed)
        error_set(reader->error, ERROR_MALFORMED, "<%s> has no valid \"%s\"", element->name, name);
    reader->failed = true;
}

static const char *text_of(struct reader *reader, const struct xml_element *element,
                           const char *name)
{
    const struct xml_attribute *found = xml_element_find(element, name);

    if (!found || found->type != XML_VALUE_TEXT)
        return NULL;
    spend(reader, found->bytes.size);
    return arena_substring(reader->arena, (const char *)found->bytes.data, found->bytes.size);
}

static const char *required_text(struct reader *reader, const struct xml_element *element,
                                 const char *name)
{
    const char *text = text_of(reader, element, name);

    if (!text)
        refuse(reader, element, name);
    return text;
}

/* 0 if it is absent. Long.toHexString writes a negative time as its two's complement. */
static int64_t number_of(struct reader *reader, const struct xml_element *element, const char *name,
                         int base)
{
    const struct xml_attribute *found = xml_element_find(element, name);
    char text[NUMBER_SIZE] = "";
    char *end = NULL;

    if (!found)
        return 0;
    if (found->type == XML_VALUE_NUMBER)
        return found->number;
    if (found->type == XML_VALUE_TEXT && found->bytes.size < sizeof text)
        memcpy(text, found->bytes.data, found->bytes.size);
    errno = 0;

    const int64_t number =
        base == DECIMAL ? strtoll(text, &end, base) : (int64_t)strtoull(text, &end, base);

    if (errno || end == text || *end)
        refuse(reader, element, name);
    return number;
}

/* Flags are signed in the file, but tools that convert it may write them unsigned. */
static int32_t int_of(struct reader *reader, const struct xml_element *element, const char *name)
{
    const int64_t number = number_of(reader, element, name, DECIMAL);

    if (number < INT32_MIN || number > UINT32_MAX)
        refuse(reader, element, name);
    return (int32_t)number;
}

static void read_version(struct reader *reader, const struct xml_element *element)
{
    if (text_of(reader, element, "volumeUuid"))
        return;
    reader->result.api = int_of(reader, element, "sdkVersion");
    reader->result.database_version = int_of(reader, element, "databaseVersion");
    reader->result.fingerprint = text_of(reader, element, "fingerprint");
    reader->result.build_fingerprint = text_of(reader, element, "buildFingerprint");
}

static struct recorded_package *
read_package(struct reader *reader, const struct xml_element *element, recorded_package_list *list)
{
    struct recorded_package package = {0};

    package.name = required_text(reader, element, "name");
    package.code_path = required_text(reader, element, "codePath");
    package.version_code = number_of(reader, element, "version", DECIMAL);
    package.public_flags = (uint32_t)int_of(reader, element, "publicFlags");
    package.private_flags = (uint32_t)int_of(reader, element, "privateFlags");
    package.file_time = number_of(reader, element, "ft", HEXADECIMAL);
    package.install_time = number_of(reader, element, "it", HEXADECIMAL);
    package.update_time = number_of(reader, element, "ut", HEXADECIMAL);
    package.has_shared_uid = xml_element_find(element, "sharedUserId") != NULL;
    package.uid = int_of(reader, element, package.has_shared_uid ? "sharedUserId" : "userId");
    package.target_sdk = int_of(reader, element, "targetSdkVersion");
    package.installer = text_of(reader, element, "installer");
    package.update_owner = text_of(reader, element, "updateOwner");
    spend(reader, sizeof package);
    LIST_PUSH(reader->arena, list, package);
    return &list->items[list->count - 1];
}

static const char *number_key(struct reader *reader, int32_t number)
{
    return arena_format(reader->scratch, "%" PRId32, number);
}

static struct recorded_shared_user *read_shared_user(struct reader *reader,
                                                     const struct xml_element *element)
{
    struct recorded_shared_user user = {.name = required_text(reader, element, "name")};

    user.uid = int_of(reader, element, "userId");
    spend(reader, 2 * sizeof user);
    map_put(reader->shared_users, number_key(reader, user.uid), user.name);
    LIST_PUSH(reader->arena, &reader->result.shared_users, user);
    return &reader->result.shared_users.items[reader->result.shared_users.count - 1];
}

static void read_record(struct reader *reader, const struct xml_element *element)
{
    reader->owner = NULL;
    if (text_equal(element->name, "version"))
        read_version(reader, element);
    else if (text_equal(element->name, "package"))
        reader->owner = &read_package(reader, element, &reader->result.packages)->signers;
    else if (text_equal(element->name, "updated-package"))
        read_package(reader, element, &reader->result.updated_packages);
    else if (text_equal(element->name, "shared-user"))
        reader->owner = &read_shared_user(reader, element)->signers;
}

/* The SHA-256 of a certificate in bytes or in hexadecimal, or NULL. */
static const char *hash_key(struct reader *reader, const struct xml_attribute *key)
{
    struct bytes certificate = key->bytes;

    spend(reader, certificate.size);
    if (key->type == XML_VALUE_TEXT) {
        uint8_t *decoded = ARENA_ARRAY(reader->scratch, uint8_t, key->bytes.size / 2 + 1);

        for (size_t i = 0; i < key->bytes.size; i++) {
            const int digit = OPENSSL_hexchar2int(key->bytes.data[i]);

            if (digit < 0 || key->bytes.size % 2)
                return NULL;
            decoded[i / 2] = (uint8_t)(decoded[i / 2] * HEXADECIMAL + digit);
        }
        certificate = (struct bytes){decoded, key->bytes.size / 2};
    }
    if (!certificate.size)
        return NULL;

    const struct digest digest = hash_bytes(HASH_SHA256, certificate);

    return text_hex(reader->arena, digest.data, digest.size);
}

/* The key is written only where its index first appears, which may be in any element. */
static void read_certificate(struct reader *reader, const struct xml_element *element)
{
    enum {
        BOOKKEEPING = 256
    };
    const char *index = number_key(reader, int_of(reader, element, "index"));
    const struct xml_attribute *key = xml_element_find(element, "key");
    const char *sha256 = key ? hash_key(reader, key) : map_get(reader->certificates, index);

    spend(reader, BOOKKEEPING);
    if (!sha256) {
        refuse(reader, element, key ? "key" : "index");
        return;
    }
    if (key)
        map_put(reader->certificates, index, sha256);
    if (reader->in_sigs && element->depth == DEPTH_CERT)
        LIST_PUSH(reader->arena, &reader->owner->current, sha256);
    else if (reader->in_past_sigs && element->depth == DEPTH_PAST_CERT)
        LIST_PUSH(
            reader->arena, &reader->owner->past,
            (struct recorded_past_signer){sha256, (uint32_t)int_of(reader, element, "flags")});
}

static bool on_start(struct xml_handler *handler, const struct xml_element *element,
                     struct error *error)
{
    struct reader *reader = (struct reader *)handler;

    if (element->depth == DEPTH_ROOT && !text_equal(element->name, "packages"))
        return FAIL(error, ERROR_MALFORMED, "not a packages.xml: the root element is <%s>",
                    element->name);
    if (element->depth == DEPTH_RECORD) {
        read_record(reader, element);
    } else if (text_equal(element->name, "cert")) {
        read_certificate(reader, element);
    } else if (element->depth == DEPTH_SIGS && reader->owner && text_equal(element->name, "sigs")) {
        reader->in_sigs = true;
        reader->owner->scheme_version = int_of(reader, element, "schemeVersion");
    } else if (element->depth == DEPTH_CERT && reader->in_sigs) {
        reader->in_past_sigs = text_equal(element->name, "pastSigs");
    }
    return !reader->failed;
}

static bool on_end(struct xml_handler *handler, size_t depth, struct error *error)
{
    struct reader *reader = (struct reader *)handler;

    (void)error;
    reader->in_past_sigs &= depth > DEPTH_CERT;
    reader->in_sigs &= depth > DEPTH_SIGS;
    reader->is_complete = depth == DEPTH_ROOT;
    return true;
}

static void name_shared_users(struct reader *reader, recorded_package_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].has_shared_uid)
            list->items[i].shared_user =
                map_get(reader->shared_users, number_key(reader, list->items[i].uid));
}

static bool parse(struct reader *reader, struct bytes bytes)
{
    struct xml_syntax_error syntax;

    reader->result.is_binary = abx_has_magic(bytes);
    if (reader->result.is_binary)
        return abx_parse(bytes, &reader->handler, reader->error);
    if (xml_text_parse(bytes, &reader->handler, &syntax, reader->error))
        return true;
    if (syntax.code)
        error_wrap(reader->error, "%s at line %" PRIu32,
                   reader->is_complete ? "malformed XML" : "truncated or malformed XML",
                   syntax.line);
    return false;
}

bool packages_xml_read(struct source *source, struct arena *arena, struct packages_xml *packages,
                       struct error *error)
{
    struct arena *scratch = arena_new();
    struct reader reader = {
        .handler = {on_start, on_end},
        .arena = arena,
        .scratch = scratch,
        .error = error,
        .certificates = map_new(scratch),
        .shared_users = map_new(scratch),
    };
    struct bytes bytes;
    bool ok = source_load_all(source, LIMIT_PACKAGES_XML, scratch, &bytes, error);

    if (ok && !parse(&reader, bytes)) {
        error_wrap(error, "%s", source->label);
        ok = false;
    }
    if (ok) {
        name_shared_users(&reader, &reader.result.packages);
        name_shared_users(&reader, &reader.result.updated_packages);
        *packages = reader.result;
    }
    arena_free(scratch);
    return ok;
}
