/* Where an app's class loader and the linker look for a native library (libnativeloader). */
#ifndef ROMAUDIT_ANDROID_START_LIBRARY_SEARCH_H
#define ROMAUDIT_ANDROID_START_LIBRARY_SEARCH_H

#include "analyzers/android/start/internal.h"

enum library_state {
    LIBRARY_OWN,      /* in the app's directory or its APK */
    LIBRARY_ON_ROM,   /* in a directory that the app may use */
    LIBRARY_PROVIDED, /* by the platform or an APEX, which see to what it needs */
    LIBRARY_HIDDEN,   /* on the other side of the border between system and vendor */
    LIBRARY_MISSING,
    LIBRARY_UNKNOWN,
};

struct library_place {
    enum library_state state;
    const char *path;  /* of the file or APK; for a missing one, of a copy for the other width */
    uint64_t offset;   /* within an APK */
    const char *doubt; /* for LIBRARY_UNKNOWN */
};

struct library_search {
    const struct starting *starting;
    const char *abi;
    const char *own_directory;
    struct map *in_apk;       /* the libraries that can be mapped, to their places */
    string_list own_names;    /* of those, and of the directory's files */
    string_list unmappable;   /* the APK's other libraries */
    const char *const *roots; /* the partitions whose lib or lib64 it searches; ends with NULL */
    bool is_unbundled;
};

struct library_search library_search_new(const struct starting *starting, const struct starter *app,
                                         const char *abi);

struct library_place library_search_find(const struct library_search *search, const char *name);

#endif
