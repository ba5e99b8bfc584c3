/* otacerts.zip: the certificates whose keys a device accepts on an OTA package. */
#ifndef ROMAUDIT_APK_OTA_CERTIFICATES_H
#define ROMAUDIT_APK_OTA_CERTIFICATES_H

#include "formats/apk/signature.h"
#include "formats/base/source.h"

/*
 * Appends the certificate of each entry, PEM or DER, in the zip's order. An entry that holds none
 * is ERROR_MALFORMED. The results do not borrow from `source`.
 */
bool ota_certificates_read(struct source *source, struct arena *arena,
                           certificate_list *certificates, struct error *error);

#endif
