#include "formats/apk/ota_certificates.h"

#include <openssl/err.h>
#include <openssl/pem.h>

#include "formats/apk/crypto.h"
#include "formats/apk/x509.h"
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

/* The first certificate alone counts, in RecoverySystem as in recovery. */
static const struct x509 *parse_pem_or_der(struct bytes file, struct arena *arena)
{
    BIO *input = BIO_new_mem_buf(file.data, (int)file.size);
    uint8_t *der = NULL;
    long size = 0;

    if (!input)
        arena_exhausted();
    if (PEM_bytes_read_bio(&der, &size, NULL, PEM_STRING_X509, input, refuse_password, NULL) == 1)
        file = (struct bytes){der, (size_t)size};
    ERR_clear_error();

    const struct x509 *certificate = x509_parse(file, arena);

    OPENSSL_free(der);
    BIO_free(input);
    return certificate;
}

static bool read_entry(const struct zip *zip, const struct zip_entry *entry, struct arena *arena,
                       certificate_list *certificates, struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes file;
    const bool loaded = zip_load(zip, entry, LIMIT_CERTIFICATE_SIZE, scratch, &file, error);
    const struct x509 *certificate = loaded ? parse_pem_or_der(file, scratch) : NULL;

    if (certificate)
        LIST_PUSH(arena, certificates, x509_describe(certificate, arena));
    else if (loaded)
        error_set(error, ERROR_MALFORMED, "%s: %s is not a certificate", zip->source->label,
                  entry->name);
    arena_free(scratch);
    return certificate != NULL;
}

static bool read_entries(const struct zip *zip, struct arena *arena, certificate_list *certificates,
                         struct error *error)
{
    if (zip->count > LIMIT_OTA_CERTIFICATES)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d certificates", zip->source->label,
                    LIMIT_OTA_CERTIFICATES);
    for (size_t i = 0; i < zip->count; i++)
        if (!text_ends_with(zip->entries[i].name, "/") &&
            !read_entry(zip, &zip->entries[i], arena, certificates, error))
            return false;
    return true;
}

bool ota_certificates_read(struct source *source, struct arena *arena,
                           certificate_list *certificates, struct error *error)
{
    struct arena *scratch = arena_new();
    const struct zip *zip = zip_open(source, ZIP_ARCHIVE, scratch, error);
    const bool complete =
        zip && hash_prepare(error) && read_entries(zip, arena, certificates, error);

    arena_free(scratch);
    return complete;
}
