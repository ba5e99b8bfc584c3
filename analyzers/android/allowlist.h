/* The lists of privileged permissions (SystemConfig, PermissionAllowlist). */
#ifndef ROMAUDIT_ANDROID_ALLOWLIST_H
#define ROMAUDIT_ANDROID_ALLOWLIST_H

#include "analyzers/android/boot/boot.h"

#define ALLOWLIST_PROPERTY "ro.control_privapp_permissions"

/* Bits of android:protectionLevel (PermissionInfo). */
enum protection {
    PROTECTION_BASE_MASK = 0xf,
    PROTECTION_DANGEROUS = 1,
    PROTECTION_SIGNATURE = 2,
    PROTECTION_SIGNATURE_OR_SYSTEM = 3,
    PROTECTION_INTERNAL = 4,
    PROTECTION_PRIVILEGED = 0x10,
    PROTECTION_DEVELOPMENT = 0x20,
    PROTECTION_APPOP = 0x40,
    PROTECTION_OEM = 0x4000,
    PROTECTION_VENDOR_PRIVILEGED = 0x8000,
};

enum allowlist_state {
    ALLOWLIST_ABSENT,
    ALLOWLIST_UNKNOWN,
    ALLOWLIST_DENIED,
    ALLOWLIST_ALLOWED,
};

struct allowlist_answer {
    enum allowlist_state state;
    const char *doubt;     /* if unknown: why */
    const char *misplaced; /* if absent: a file that has the entry and is not consulted, or NULL */
};

enum allowlist_mode {
    ALLOWLIST_MODE_OFF,
    ALLOWLIST_MODE_LOG,
    ALLOWLIST_MODE_ENFORCE,
    ALLOWLIST_MODE_UNKNOWN,
};

/* What ALLOWLIST_PROPERTY asks for (RoSystemProperties). */
enum allowlist_mode allowlist_mode(const struct platform *platform);

/* What the lists that count for this package say of a permission. */
struct allowlist_answer allowlist_look_up(const struct boot *boot,
                                          const struct boot_package *package,
                                          const char *permission);

/* The partition whose etc/permissions holds the package's list. */
const char *allowlist_home(const struct boot *boot, const struct boot_package *package);

/* Whether a permission of this level needs an entry. */
bool allowlist_covers_level(int api, uint32_t level);

#endif
