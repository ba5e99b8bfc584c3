/*
 * The package manager parses the container of each APEX like an APK. Where it would drop an APK, it
 * throws for an APEX, and the device boot-loops.
 */
#ifndef ROMAUDIT_ANDROID_APEX_CONTAINERS_H
#define ROMAUDIT_ANDROID_APEX_CONTAINERS_H

#include "analyzers/android/apex/apexd.h"

enum container_fault {
    CONTAINER_MANIFEST,
    CONTAINER_SIGNATURE,
    CONTAINER_PACKAGE_TWICE,
    CONTAINER_SERVICE_TWICE,
    CONTAINER_UNVERIFIABLE, /* the boot reads only the certificates, and goes on */
};

struct container_failure {
    const struct apex *apex;
    enum container_fault fault;
    bool certain;
    const char *reason; /* a clause */
    const char *fix;
};

typedef LIST_OF(struct container_failure) container_failure_list;

container_failure_list apex_containers_scan(const struct platform *platform);

/* Who signed an APEX's container; nobody for a flattened one. */
const struct signing *apex_container_signing(const struct platform *platform,
                                             const struct apex *apex);

#endif
