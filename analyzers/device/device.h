/* A real device's /data, compared with a ROM: what the device has, and would use on that ROM. */
#ifndef ROMAUDIT_DEVICE_DEVICE_H
#define ROMAUDIT_DEVICE_DEVICE_H

#include "analyzers/android/boot/boot.h"
#include "analyzers/gate/findings.h"
#include "formats/rom/device_data.h"

/* Which copy of a package is in use once the device has booted the ROM. */
enum active_copy {
    ACTIVE_UNKNOWN,
    ACTIVE_ROM,
    ACTIVE_DATA,
    ACTIVE_NONE,
};

/* What the first boot deletes, apart from a preinstalled app that is ACTIVE_NONE. */
enum loss {
    LOSS_NONE,
    LOSS_TO_PREINSTALLED, /* the user's app and its data, for the ROM's copy with another signer */
    LOSS_OF_APP,          /* the user's app, whose shared user gets another signer */
    LOSS_OF_UPDATE,       /* an update, for the same reason */
    LOSS_OF_UID,          /* the data of an app whose shared user changes */
};

struct device_package {
    const char *name;
    const char *path; /* its code path on the device */
    int64_t version_code;
    const struct recorded_package *recorded; /* NULL without a packages.xml */
    const struct recorded_package *hidden;   /* the preinstalled copy that an update hides */
    enum answer recorded_persistent;
    bool in_data;
    enum answer was_preinstalled;  /* on the build that the device ran */
    const struct package *update;  /* the manifest of a copy in /data, if that was supplied */
    const struct signing *signing; /* never NULL; empty if not known */

    const struct boot_package *rom; /* the ROM's copy, if one may load */
    enum active_copy active;
    enum loss loss;
    const char *reason;        /* why that one, as a clause; NULL for a plain preinstalled app */
    struct verdict persistent; /* of the active copy */
    struct verdict stale;      /* whether a cached manifest hides a change; `reason` says which */
    const char *stale_doubt;   /* why that is unknown, or NULL */
};

struct device {
    const struct boot *boot;
    const struct device_data *data;
    const char *build_fingerprint; /* NULL where only a digest is recorded */
    const char *other_product;     /* why this ROM is not for the device, or NULL */
    struct verdict same_build;     /* as the upgrade test sees it */
    struct verdict keeps_cache;
    LIST_OF(struct device_package) packages; /* sorted by name */
};

const struct device *device_evaluate(const struct boot *boot, const struct device_data *data);

/* Without a ROM, so `boot` is NULL. */
const struct device *device_as_recorded(const struct device_data *data, struct arena *arena);

/* Fills each package's `rom`, `active`, `loss` and `persistent`. Part of device_evaluate. */
void device_judge_copies(struct device *device);

/* Whether the boot scan reads the signer of `package->rom` again (collectCertificatesLI). */
enum answer device_rereads_signer(const struct device *device,
                                  const struct device_package *package);

/* Fills `keeps_cache` and each package's `stale`. Part of device_evaluate. */
void device_judge_cache(struct device *device);

/* Whether a recorded code path is that of the ROM's copy, wherever its partition is nested. */
bool device_same_path(const char *recorded, const struct boot_package *rom);

/* The rules data-*. */
void device_check(const struct device *device, struct findings *findings);

/* The rules about what the first boot deletes, or does not survive. Part of device_check. */
void device_check_losses(const struct device *device, struct findings *findings);

const char *device_active_name(enum active_copy active);

#endif
