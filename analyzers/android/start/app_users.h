/* The name of an app's UID, which the key user of seapp_contexts is compared with. */
#ifndef ROMAUDIT_ANDROID_START_APP_USERS_H
#define ROMAUDIT_ANDROID_START_APP_USERS_H

#include "analyzers/android/start/seapp_table.h"

/* `shared_user` may be NULL. */
const char *app_user_of(const struct platform *platform, const char *shared_user) NEVER_NULL;

/*
 * Samsung, Xiaomi and Qualcomm give fixed UIDs to more shared users, in their own framework code.
 * The sign of it is a line for a user that AOSP lacks, which fits the process in all else.
 */
bool app_user_may_be_vendors(const struct platform *platform, const struct seapp_table *table,
                             const char *shared_user, struct seapp_query query);

#endif
