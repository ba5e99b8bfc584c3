#include "analyzers/android/start/app_users.h"

#include <strings.h>

#include "analyzers/android/boot/boot.h"

#define APP_USER "_app"
/* Of an <oem-defined-uid>, unless the vendor's passwd file names it. */
#define OEM_USER "oem_NNNN"

/* The names that bionic gives to the fixed UIDs. Every other app is APP_USER. */
static const struct {
    const char *shared_user;
    const char *user;
} fixed_users[] = {
    {"android.uid.system", "system"},
    {"android.uid.phone", "radio"},
    {"android.uid.bluetooth", "bluetooth"},
    {"android.uid.log", "log"},
    {"android.uid.nfc", "nfc"},
    {"android.uid.se", "secure_element"},
    {"android.uid.networkstack", "network_stack"},
    {"android.uid.uwb", "uwb"},
    {"android.uid.shell", "shell"},
};

/* The other users that AOSP's seapp_contexts name, and the pattern for any user. */
static const char *const other_users[] = {"*",           "_app",         "_isolated",
                                          "_sdksandbox", "shared_relro", "webview_zygote"};

/* AOSP's shared users that are named like fixed ones, and get the UID of an ordinary app. */
static const char *const ordinary_shared_users[] = {"android.uid.calendar", "android.uid.shared",
                                                    "android.uid.systemui"};

const char *app_user_of(const struct platform *platform, const char *shared_user)
{
    if (!shared_user || !boot_is_predefined_user(platform, shared_user))
        return APP_USER;
    for (size_t i = 0; i < COUNT_OF(fixed_users); i++)
        if (text_equal(fixed_users[i].shared_user, shared_user))
            return fixed_users[i].user;
    return OEM_USER;
}

static bool is_aosp_user(const char *user)
{
    for (size_t i = 0; i < COUNT_OF(fixed_users); i++)
        if (strcasecmp(fixed_users[i].user, user) == 0)
            return true;
    for (size_t i = 0; i < COUNT_OF(other_users); i++)
        if (strcasecmp(other_users[i], user) == 0)
            return true;
    return false;
}

bool app_user_may_be_vendors(const struct platform *platform, const struct seapp_table *table,
                             const char *shared_user, struct seapp_query query)
{
    if (!shared_user || !text_starts_with(shared_user, "android.uid") ||
        (!text_equal(query.user, APP_USER) && !text_equal(query.user, OEM_USER)))
        return false;
    for (size_t i = 0; i < COUNT_OF(ordinary_shared_users); i++)
        if (text_equal(ordinary_shared_users[i], shared_user))
            return false;
    platform_spend(platform, table->lines.count);
    query.is_privileged = true;
    for (size_t i = 0; i < table->lines.count; i++) {
        const struct seapp_line *line = &table->lines.items[i];

        query.user = line->entry->values[SEAPP_USER];
        if (query.user && !is_aosp_user(query.user) && seapp_line_matches(line, &query))
            return true;
    }
    return false;
}
