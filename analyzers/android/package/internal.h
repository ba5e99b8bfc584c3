/* The parts of package_parse. Nothing else uses them. */
#ifndef ROMAUDIT_ANDROID_PACKAGE_INTERNAL_H
#define ROMAUDIT_ANDROID_PACKAGE_INTERNAL_H

#include "analyzers/android/package/package.h"

/* The targetSdkVersion from which a stricter rule applies (ParseInput.DeferredError). */
enum {
    TARGET_O = 26,
    TARGET_R = 30,
    TARGET_S = 31,
};

/* `kept` says whether the element at fault is parsed at all. */
void package_reject_element(struct package *package, struct verdict kept,
                            enum rejection_cause cause, const char *reason, const char *fix);

void package_read_sdk(struct package *package, const struct element *uses_sdk, bool in_apex);

void package_read_overlay(struct package *package, const struct element *overlay);

void package_read_request(struct package *package, const struct element *request,
                          struct verdict kept);

void package_read_permission(struct package *package, const struct element *permission,
                             struct map *seen);

/* The components and libraries of a base's or a split's <application>. */
void package_read_application_children(struct package *package, const struct element *application,
                                       struct verdict kept);

void package_read_persistence(struct package *package);

#endif
