/* What an APK holds of native code, as NativeLibraryHelper sees it in the zip directory. */
#ifndef ROMAUDIT_APK_NATIVE_FILES_H
#define ROMAUDIT_APK_NATIVE_FILES_H

#include "formats/image/zip.h"

/* An entry below lib/ whose name has only the characters that Android accepts there. */
struct native_file {
    const char *abi;  /* all between "lib/" and the last slash */
    const char *name; /* what follows the last slash */
    bool is_library;  /* it is called libNAME.so */
    bool is_nested;   /* it does not lie directly in one folder of lib/ */
    bool compressed;
    uint64_t offset; /* of its data in the APK */
};

struct native_files {
    LIST_OF(struct native_file) list; /* sorted by path */
    bool has_bitcode;                 /* a RenderScript .bc file */
};

bool native_files_read(const struct zip *zip, struct arena *arena, struct native_files *files,
                       struct error *error);

/* Whether the linker can map the file straight from the APK. */
bool native_file_is_mappable(const struct native_file *file, uint32_t page_size);

#endif
