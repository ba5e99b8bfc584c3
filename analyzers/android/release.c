#include "analyzers/android/release.h"

#include <string.h>

struct range {
    int first;
    int last;
};

static const struct range behaviours[] = {
#define BEHAVIOUR(name, first, last) [name] = {first, last},
#include "analyzers/android/releases/all.def"
#undef BEHAVIOUR
};

static const char *const release_names[] = {
    "8.0", "8.1", "9", "10", "11", "12", "12L", "13", "14", "15", "16", "17",
};
_Static_assert(COUNT_OF(release_names) == API_COUNT, "name the new release");

/* In the order of the scan (PackageManagerService's constructor; InitAppsHelper from 33). */
static const struct scan_directory {
    const char *partition; /* NULL stands for every APEX */
    const char *name;
    struct range releases;
} scan_directories[] = {
    {NULL, "overlay", {30, API_LAST}},
    {"system_ext", "overlay", {30, API_LAST}},
    {"product", "overlay", {30, API_LAST}},
    {"oem", "overlay", {30, API_LAST}},
    {"odm", "overlay", {30, API_LAST}},
    {"vendor", "overlay", {API_FIRST, API_LAST}},
    {"product", "overlay", {28, 29}},
    {"product_services", "overlay", {29, 29}},
    {"odm", "overlay", {29, 29}},
    {"oem", "overlay", {29, 29}},
    {"system", "framework", {API_FIRST, API_LAST}},
    {"system", "priv-app", {API_FIRST, API_LAST}},
    {"system", "app", {API_FIRST, API_LAST}},
    {"vendor", "priv-app", {28, API_LAST}},
    {"vendor", "app", {API_FIRST, API_LAST}},
    {"odm", "priv-app", {28, API_LAST}},
    {"odm", "app", {28, API_LAST}},
    {"oem", "app", {API_FIRST, API_LAST}},
    {"product", "priv-app", {28, API_LAST}},
    {"product", "app", {28, API_LAST}},
    {"product_services", "priv-app", {29, 29}},
    {"product_services", "app", {29, 29}},
    {"system_ext", "priv-app", {30, API_LAST}},
    {"system_ext", "app", {30, API_LAST}},
    {NULL, "priv-app", {30, API_LAST}},
    {NULL, "app", {30, API_LAST}},
};
REVIEWED_UP_TO(37);

static const struct {
    const char *name;
    int first;
} builtin_shared_users[] = {
    {"android.uid.system", API_FIRST},
    {"android.uid.phone", API_FIRST},
    {"android.uid.log", API_FIRST},
    {"android.uid.nfc", API_FIRST},
    {"android.uid.bluetooth", API_FIRST},
    {"android.uid.shell", API_FIRST},
    {"android.uid.se", 28},
    {"android.uid.networkstack", 29},
    {"android.uid.uwb", 31},
};
REVIEWED_UP_TO(37);

static bool within(struct range range, int api)
{
    return api >= range.first && api <= range.last;
}

bool release_has(int api, enum behaviour behaviour)
{
    return within(behaviours[behaviour], api);
}

int release_last_with(enum behaviour behaviour)
{
    return behaviours[behaviour].last;
}

int release_nearest(int api)
{
    if (api < API_FIRST)
        return API_FIRST;
    return api > API_LAST ? API_LAST : api;
}

const char *release_name(int api)
{
    return release_names[api_index(api)];
}

int release_named(const char *name)
{
    static const struct {
        const char *name;
        int api;
    } other_names[] = {{"8", 26}, {"8.0.0", 26}, {"8.1.0", 27}, {"12l", 32}, {"12.1", 32}};

    for (size_t i = 0; i < COUNT_OF(other_names); i++)
        if (text_equal(name, other_names[i].name))
            return other_names[i].api;
    for (int api = API_FIRST; api <= API_LAST; api++) {
        const char *known = release_name(api);

        if (text_starts_with(name, known) &&
            (text_equal(name, known) || text_equal(name + strlen(known), ".0")))
            return api;
    }
    return 0;
}

const char *release_partition_of(const char *partition, const struct apex *apex)
{
    /* ApexManagerFlattenedApex gives every APEX the system partition as its origin. */
    if (apex)
        return apex->flattened ? "system" : text_or(apex->partition, "system");
    return partition;
}

static const struct scan_directory *find_directory(int api, const char *partition, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(scan_directories); i++) {
        const struct scan_directory *row = &scan_directories[i];

        if (within(row->releases, api) && text_equal(row->partition, partition) &&
            text_equal(row->name, name))
            return row;
    }
    return NULL;
}

bool release_directory_is_privileged(const char *name)
{
    return text_equal(name, "priv-app") || text_equal(name, "framework");
}

struct scan_position release_scan_position(int api, const struct app *app)
{
    const char *partition = release_partition_of(app->partition, app->apex);

    if (!app->directory || !partition)
        return (struct scan_position){0};

    const char *name = text_basename(app->directory);
    const struct scan_directory *row = find_directory(api, partition, name);

    /* An APEX has the directories of the partition that holds it. */
    if (row && app->apex)
        row = find_directory(api, NULL, name);
    if (!row)
        return (struct scan_position){0};
    return (struct scan_position){
        .scanned = true,
        .privileged = release_directory_is_privileged(name),
        .is_overlay_directory = text_equal(name, "overlay"),
        .order = (unsigned)(row - scan_directories),
    };
}

bool release_scans_overlays_of(int api, const char *partition)
{
    return find_directory(api, partition, "overlay") != NULL;
}

bool release_has_builtin_shared_user(int api, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(builtin_shared_users); i++)
        if (text_equal(builtin_shared_users[i].name, name))
            return api >= builtin_shared_users[i].first;
    return false;
}
