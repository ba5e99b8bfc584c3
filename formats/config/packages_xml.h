/* What a device recorded in /data/system/packages.xml, as text or as ABX. */
#ifndef ROMAUDIT_CONFIG_PACKAGES_XML_H
#define ROMAUDIT_CONFIG_PACKAGES_XML_H

#include "formats/base/source.h"
#include "formats/base/text.h"

/* Bits of ApplicationInfo.flags and of its privateFlags. */
enum {
    RECORDED_SYSTEM = 0x1,
    RECORDED_DEBUGGABLE = 0x2,
    RECORDED_PERSISTENT = 0x8,
    RECORDED_UPDATED_SYSTEM_APP = 0x80,
    RECORDED_TEST_ONLY = 0x100,
    RECORDED_PRIVATE_PRIVILEGED = 0x8,
};

struct recorded_past_signer {
    const char *sha256;
    uint32_t capabilities;
};

/* Certificates are given by their SHA-256, in lower-case hexadecimal. */
struct recorded_signers {
    string_list current;
    LIST_OF(struct recorded_past_signer) past; /* oldest first, ending with the current one */
    int scheme_version;                        /* 0 if not recorded */
};

/* What is not recorded is 0 or NULL. */
struct recorded_package {
    const char *name;      /* never NULL */
    const char *code_path; /* never NULL */
    int64_t version_code;
    uint32_t public_flags;
    uint32_t private_flags;
    int64_t file_time; /* milliseconds since 1970, as are the next two */
    int64_t install_time;
    int64_t update_time;
    int32_t uid;
    bool has_shared_uid;
    const char *shared_user; /* the name of the shared user with that UID */
    int32_t target_sdk;
    const char *installer;
    const char *update_owner;
    struct recorded_signers signers;
};

struct recorded_shared_user {
    const char *name;
    int32_t uid;
    struct recorded_signers signers;
};

typedef LIST_OF(struct recorded_package) recorded_package_list;

struct packages_xml {
    bool is_binary;
    /* Of the internal volume's <version>; 0 and NULL if there is none. */
    int api;
    int database_version;
    const char *fingerprint;       /* what the upgrade test compares */
    const char *build_fingerprint; /* API 34 and later */
    /* In the file's order. */
    recorded_package_list packages;
    recorded_package_list updated_packages; /* ROM copies that /data hides; no flags or signers */
    LIST_OF(struct recorded_shared_user) shared_users;
};

/* Refuses a truncated file, and any other document. Nothing borrows `source`. */
bool packages_xml_read(struct source *source, struct arena *arena, struct packages_xml *packages,
                       struct error *error);

#endif
