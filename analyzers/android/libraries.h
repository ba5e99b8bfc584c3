/* The shared libraries that a ROM provides (SharedLibrariesImpl). */
#ifndef ROMAUDIT_ANDROID_LIBRARIES_H
#define ROMAUDIT_ANDROID_LIBRARIES_H

#include "analyzers/android/boot/boot.h"
#include "analyzers/android/system_config.h"

struct libraries;

struct libraries *libraries_collect(const struct boot *boot);

/* Adds what a package provides. libraries_collect has done so for those of the ROM. */
void libraries_add(struct libraries *libraries, const struct boot_package *package);

/* The package that provides a static or SDK library in the version that is asked for, or NULL. */
const struct boot_package *libraries_provider(const struct libraries *libraries,
                                              const struct used_library *used);

enum {
    NO_LIBRARY_VERSION = -1, /* of a library that is neither static nor an SDK */
};

/* The version of the static or SDK library that a package provides, or NO_LIBRARY_VERSION. */
int64_t libraries_version(const struct package *package);

/* assertStaticSharedLibraryVersionCodeIsValid, for two packages with a library of one name. */
bool libraries_are_in_order(const struct package *a, const struct package *b);

/* Who provides a library. An entry of the configuration wins over a package. */
struct library_provider {
    struct verdict exists; /* the reason of a no names a skipped entry, or is NULL */
    const struct config_entry *entry;
    const struct boot_package *package;
};

/* For a library without a version. */
struct library_provider libraries_find(const struct libraries *libraries, const char *name);

/* A library that a package requires, and that Android refuses it or may refuse it. */
struct library_failure {
    enum library_kind kind;
    bool certain;
    bool is_absent; /* otherwise it is there, and its signer is not the one asked for */
    /* An unchecked exception, which kills system_server. Only the first failure is reached. */
    bool crashes;
    const char *name;   /* "NAME", or "NAME version N" */
    const char *reason; /* a clause about the package; if not `certain`, it names what is missing */
    const char *fix;
    const char *code; /* "INSTALL_FAILED_..." */
    const char *log;  /* Android's own message */
};

typedef LIST_OF(struct library_failure) library_failure_list;

/* collectSharedLibraryInfos: in Android's order, which stops at the first. */
library_failure_list libraries_check(const struct libraries *libraries,
                                     const struct package *package);

/* Why the ROM may provide more than is known, or NULL. */
const char *libraries_doubt(const struct libraries *libraries);

#endif
