/* The shared libraries that a ROM provides (SharedLibrariesImpl). */
#ifndef ROMAUDIT_ANDROID_LIBRARIES_H
#define ROMAUDIT_ANDROID_LIBRARIES_H

#include "analyzers/android/boot/boot.h"

struct libraries;

const struct libraries *libraries_collect(const struct boot *boot);

/* The libraries that a package requires and the ROM does not provide, sorted. */
string_list libraries_lacking(const struct libraries *libraries, const struct package *package);

/* Why the ROM may provide more than is known, or NULL. */
const char *libraries_doubt(const struct libraries *libraries);

#endif
