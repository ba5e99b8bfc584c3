#include "formats/apk/ota_certificates.h"

#include <openssl/err.h>
#include <openssl/pem.h>

#include "formats/apk/x509.h"
#include "formats/base/base64.h"
#include "formats/base/limits.h"
#include "formats/image/zip.h"

/* Without this, OpenSSL would ask on the terminal for the password of an encrypted PEM block. */
static int refuse_password(char *buffer, int size, int is_writing, void *context)
{
    (void)buffer;
    (void)size;
    (void)is_writing;
    (void)context;
    return -1;
}

/* The first block of the kind alone counts, in RecoverySystem as in recovery. Empty if none. */
static struct bytes decode_pem(struct bytes file, const char *kind, struct arena *arena)
{
    BIO *input = BIO_new_mem_buf(file.data, (int)file.size);
    uint8_t *der = NULL;
    long size = 0;
    struct bytes decoded = {0};

    if (!input)
        arena_exhausted();
    if (PEM_bytes_read_bio(&der, &size, NULL, kind, input, refuse_password, NULL) == 1)
        decoded = (struct bytes){arena_copy(arena, der, (size_t)size), (size_t)size};
    ERR_clear_error();
    OPENSSL_free(der);
    BIO_free(input);
    return decoded;
}

const char *ota_key_from_pem(struct bytes file, struct arena *arena)
{
    return base64_encode(arena, decode_pem(file, PEM_STRING_PUBLIC, arena));
}

/* LoadCertificateFromBuffer, in recovery's verifier.cpp */
static enum hash infer_hash(const struct x509 *certificate)
{
    switch (X509_get_signature_nid(certificate->parsed)) {
    case NID_md5WithRSA:
    case NID_md5WithRSAEncryption:
    case NID_sha1WithRSA:
    case NID_sha1WithRSAEncryption:
        return HASH_SHA1;
    case NID_sha256WithRSAEncryption:
    case NID_ecdsa_with_SHA256:
        return HASH_SHA256;
    default:
        return HASH_COUNT;
    }
}

struct reader {
    const struct zip *zip;
    struct arena *arena;
    certificate_list *certificates;
    ota_key_list *keys;
};

static bool add_certificate(const struct reader *reader, const char *entry, struct bytes file,
                            struct arena *scratch, struct error *error)
{
    struct arena *arena = reader->arena;
    const struct bytes der = decode_pem(file, PEM_STRING_X509, scratch);
    const struct x509 *certificate = x509_parse(der.size ? der : file, scratch);

    if (!certificate)
        return FAIL(error, ERROR_MALFORMED, "%s: %s is not a certificate",
                    reader->zip->source->label, entry);

    const struct certificate description = x509_describe(certificate, arena);
    const struct ota_key key = {.public_key = base64_encode(arena, certificate->encoded_key),
                                .entry = arena_string(arena, entry),
                                .certificate = description.sha256,
                                .hash = infer_hash(certificate),
                                .is_pem = der.size > 0};

    LIST_PUSH(arena, reader->certificates, description);
    LIST_PUSH(arena, reader->keys, key);
    return true;
}

static bool read_entry(const struct reader *reader, const struct zip_entry *entry,
                       struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes file;
    const bool added =
        zip_load(reader->zip, entry, LIMIT_CERTIFICATE_SIZE, scratch, &file, error) &&
        add_certificate(reader, entry->name, file, scratch, error);

    arena_free(scratch);
    return added;
}

static bool read_entries(const struct reader *reader, struct error *error)
{
    const struct zip *zip = reader->zip;

    if (zip->count > LIMIT_OTA_CERTIFICATES)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d certificates", zip->source->label,
                    LIMIT_OTA_CERTIFICATES);
    for (size_t i = 0; i < zip->count; i++)
        if (!text_ends_with(zip->entries[i].name, "/") &&
            !read_entry(reader, &zip->entries[i], error))
            return false;
    return true;
}

bool ota_certificates_read(struct source *source, struct arena *arena,
                           certificate_list *certificates, ota_key_list *keys, struct error *error)
{
    struct arena *scratch = arena_new();
    const struct reader reader = {zip_open(source, ZIP_ARCHIVE, scratch, error), arena,
                                  certificates, keys};
    const bool complete = reader.zip && hash_prepare(error) && read_entries(&reader, error);

    arena_free(scratch);
    return complete;
}
