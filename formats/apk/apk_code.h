/* What is read of an APK's code along with the rest of it, while its bytes are at hand. */
#ifndef ROMAUDIT_APK_APK_CODE_H
#define ROMAUDIT_APK_APK_CODE_H

#include "formats/apk/manifest.h"
#include "formats/code/app_classes.h"

struct apk_code {
    struct dex_totals totals;
    /*
     * The classes that the manifest seems to need at a start. NULL if that would mean inflating
     * much code. An analyzer that misses a class here reads the code again.
     */
    const struct app_classes *classes;
};

/* Code that cannot be read is a problem of the classes, and not of the APK. */
struct apk_code apk_code_read(const struct zip *zip, const struct element *manifest,
                              struct arena *arena);

/* Whether a <receiver> has a filter for a broadcast that every boot sends. */
bool apk_code_is_boot_receiver(const struct element *receiver);

#endif
