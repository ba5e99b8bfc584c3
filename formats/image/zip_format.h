/* What the reader of a zip's directory and the reader of its entries share. */
#ifndef ROMAUDIT_IMAGE_ZIP_FORMAT_H
#define ROMAUDIT_IMAGE_ZIP_FORMAT_H

#include "formats/image/zip.h"

enum {
    ZIP_LOCAL_MAGIC = 0x04034b50,
};

/* Sets an error, with the source's label unless the zip is an APK. */
void zip_error(const struct zip *zip, struct error *error, enum error_kind kind, const char *format,
               ...) PRINTF_LIKE(4);
#define ZIP_FAIL(zip, error, kind, ...) (zip_error(zip, error, kind, __VA_ARGS__), false)

/* Whether a size or offset of the entry stands for one in its Zip64 extra field. */
bool zip_needs_zip64(const struct zip_entry *entry);

/* Replaces those values. False if the extra fields do not hold them. */
bool zip_apply_zip64(struct cursor extra, struct zip_entry *entry);

#endif
