/*
 * What lies between "the package is loaded" and "its Application.onCreate runs": the process takes
 * an SELinux domain, its classes are found and created, and its native libraries are loaded. The
 * boot scan checks none of this.
 */
#ifndef ROMAUDIT_ANDROID_START_START_H
#define ROMAUDIT_ANDROID_START_START_H

#include "analyzers/android/boot/boot.h"

enum start_fault {
    FAULT_MAC_POLICY, /* these two are faults of the whole ROM */
    FAULT_SEAPP_CONTEXTS,
    FAULT_NO_DOMAIN,
    FAULT_OTHER_DOMAIN, /* a line names the process, and another one wins */
    FAULT_APPLICATION,
    FAULT_PROVIDER,
    FAULT_RECEIVER,
    FAULT_FACTORY,
    FAULT_ABI_CONFLICT,
    FAULT_UNMAPPABLE, /* a library in the APK that the linker cannot map */
    FAULT_LIBRARY,
    FAULT_PAGE_SIZE,
    FAULT_MEMBER,
};

/* How sure it is that a device runs into a problem. */
enum start_reach {
    REACH_POSSIBLE, /* only if code runs that may be dead */
    REACH_LIKELY,
    REACH_CERTAIN,
};

struct start_problem {
    enum start_fault fault;
    enum start_reach reach;
    bool stops_start; /* the app's main process dies of it; for a fault of the ROM, system_server */
    const char *path; /* of the file at fault, for a fault of the ROM */
    const char *reason; /* whole sentences */
    const char *fix;    /* NULL for the usual one */
    string_list items;  /* processes, classes, libraries or members */
};

struct start_doubt {
    enum start_fault fault; /* the one that could not be looked for */
    const char *reason;     /* a clause */
};

struct start_troubles {
    LIST_OF(struct start_problem) problems;
    LIST_OF(struct start_doubt) doubts;
};

struct app_process {
    const char *name;
    const char *domain; /* NULL if it has none, or if that is not known */
};

/* All is empty for a package that does not load. */
struct app_start {
    struct verdict verdict; /* whether its main process gets to Application.onCreate */
    const char *seinfo;     /* in the long form of Android's logs; NULL if not known */
    const char *domain;     /* of the main process */
    LIST_OF(struct app_process) processes;
    const char *abi;                  /* of its processes; NULL if not known */
    const string_list *start_classes; /* the Java names of app_classes' list; NULL if not known */
    struct start_troubles troubles;
};

struct start {
    struct app_start *apps;         /* one for each of the boot's packages */
    struct start_troubles troubles; /* of the whole ROM, or of many apps for one reason */
    string_list faults;             /* the code that could not be read; any means status 2 */
};

/* `reads_all_code` lifts the bound on how much compressed code of ordinary apps is inflated. */
const struct start *start_judge(const struct boot *boot, bool reads_all_code,
                                struct pool *pool) NEVER_NULL;

#endif
