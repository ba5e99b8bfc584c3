#include "analyzers/android/cache.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "analyzers/android/release.h"
#include "formats/base/hash.h"
#include "formats/base/unicode.h"

#define INCREMENTAL "ro.build.version.incremental"
#define ENGINEERING "eng."

enum {
    FLAGS_DATA = 0,
};

/* From PackageManagerService[Utils].preparePackageParserCache and PackageCacher.getCacheKey. */
static const struct cache_rules {
    int first_api;
    enum cache_scheme scheme;
    int ordinary_flags;
    int privileged_flags;
    int overlay_flags;
    int apex_flags;
    bool hashes_path;
} rules_by_release[] = {
    {26, CACHE_CONSTANT, 65, 193, 577, 65, false},  {28, CACHE_CONSTANT, 16, 16, 16, 16, false},
    {29, CACHE_STORAGE, 16, 16, 16, 16, false},     {31, CACHE_BUILD, 16, 16, 16, 16, false},
    {33, CACHE_PARTITIONS, 16, 16, 16, 528, false}, {34, CACHE_PARTITIONS, 16, 16, 16, 528, true},
};
REVIEWED_UP_TO(37);

/* PackagePartitions.getFingerprint, in the order of the digest. */
static const struct {
    const char *key;
    /*
     * The partition's own build number, if it is built with the system. A vendor image that
     * describes only itself may well be a prebuilt that never changes.
     */
    const char *own_number;
} fingerprints[] = {
    {"ro.build.fingerprint", NULL},
    {"ro.odm.build.fingerprint", NULL},
    {"ro.oem.build.fingerprint", NULL},
    {"ro.product.build.fingerprint", "ro.product.build.version.incremental"},
    {"ro.system.build.fingerprint", "ro.system.build.version.incremental"},
    {"ro.system_ext.build.fingerprint", "ro.system_ext.build.version.incremental"},
    {"ro.vendor.build.fingerprint", NULL},
};

static const struct cache_rules *rules_for(int api)
{
    size_t i = COUNT_OF(rules_by_release) - 1;

    while (i > 0 && rules_by_release[i].first_api > api)
        i--;
    return &rules_by_release[i];
}

/* SystemProperties.digestOf, for properties that are sorted by key. */
static const char *digest_of(const struct property *properties, size_t count, struct arena *arena)
{
    struct arena *scratch = arena_new();
    const char *text = "";

    for (size_t i = 0; i < count; i++)
        text = arena_format(scratch, "%s%s=%s\n", text, properties[i].key,
                            text_or(properties[i].value, ""));

    const struct digest digest = hash_bytes(HASH_SHA1, bytes_of_text(text));

    arena_free(scratch);
    return text_hex(arena, digest.data, digest.size);
}

static void decide_enabled(struct cache *cache, const struct properties *properties,
                           struct arena *arena)
{
    const struct property type = properties_get(properties, "ro.build.type");
    const struct property off = properties_get(properties, "pm.boot.disable_package_cache");
    const char *number = text_or(properties_get(properties, INCREMENTAL).value, "");
    const bool is_eng = text_equal(type.value, "eng");

    cache->enabled = !is_eng && !property_is_true(off);
    if (cache->enabled) {
        cache->enabled_unknown = text_or(type.unknown, off.unknown);
        cache->follows_framework_time =
            text_equal(type.value, "userdebug") && text_starts_with(number, ENGINEERING);
        return;
    }
    cache->disabled_by = is_eng && !(type.unknown && property_is_true(off)) ? type : off;
    cache->disabled_reason =
        arena_format(arena, "%s is %s", cache->disabled_by.key, cache->disabled_by.value);
    cache->enabled_unknown = cache->disabled_by.unknown;
}

static void add_alternative(struct cache *cache, const char *name, struct arena *arena)
{
    if (!text_equal(name, cache->directory) && !string_list_has(&cache->alternatives, name))
        LIST_PUSH(arena, &cache->alternatives, name);
}

/* StorageManagerService writes both switches, and starts only after PackageManager has. */
static void name_by_storage(struct cache *cache, const struct properties *properties,
                            struct arena *arena)
{
    enum {
        PERSISTED,
        BUILD,
        SNAPSHOT,
        KEY_COUNT
    };
    struct property boot[KEY_COUNT] = {
        [PERSISTED] = properties_get(properties, "persist.sys.isolated_storage"),
        [BUILD] = properties_get(properties, "ro.build.fingerprint"),
        [SNAPSHOT] = properties_get(properties, "sys.isolated_storage_snapshot"),
    };
    const char *first_boot = digest_of(boot, KEY_COUNT, arena);

    if (!text_equal(boot[PERSISTED].origin, PROPERTY_GIVEN))
        boot[PERSISTED] = (struct property){
            .key = boot[PERSISTED].key, .value = "true", .origin = "saved by the first boot"};
    for (size_t i = 0; i < KEY_COUNT; i++)
        LIST_PUSH(arena, &cache->inputs, boot[i]);
    cache->directory = digest_of(boot, KEY_COUNT, arena);
    add_alternative(cache, first_boot, arena);
    boot[SNAPSHOT].value = boot[PERSISTED].value;
    add_alternative(cache, digest_of(boot, KEY_COUNT, arena), arena);
}

static void name_directory(struct cache *cache, const struct properties *properties,
                           struct arena *arena)
{
    if (cache->scheme == CACHE_CONSTANT) {
        LIST_PUSH(arena, &cache->inputs, cache->fingerprint);
        cache->directory = "1";
        return;
    }
    if (cache->scheme == CACHE_STORAGE) {
        name_by_storage(cache, properties, arena);
    } else {
        const size_t count = cache->scheme == CACHE_BUILD ? 1 : COUNT_OF(fingerprints);

        for (size_t i = 0; i < count; i++)
            LIST_PUSH(arena, &cache->inputs, properties_get(properties, fingerprints[i].key));
        cache->directory = digest_of(cache->inputs.items, count, arena);
    }

    string_list lacking = {0};

    for (size_t i = 0; i < cache->inputs.count; i++)
        if (cache->inputs.items[i].unknown)
            LIST_PUSH(arena, &lacking, cache->inputs.items[i].unknown);
    string_list_sort_unique(&lacking);
    if (lacking.count)
        cache->directory_unknown = text_join(arena, &lacking, " and ");
}

/* BRAND/NAME/DEVICE:RELEASE/ID/NUMBER:TYPE/TAGS. All are NULL if it has another form. */
struct fingerprint_parts {
    const char *release;
    const char *id;
    const char *number;
};

static struct fingerprint_parts split_fingerprint(const char *fingerprint, struct arena *arena)
{
    const char *first = strchr(fingerprint, ':');
    const char *last = strrchr(fingerprint, ':');

    if (!first || first == last)
        return (struct fingerprint_parts){0};

    char *release = arena_substring(arena, first + 1, (size_t)(last - first) - 1);
    char *id = strchr(release, '/');
    char *number = id ? strchr(id + 1, '/') : NULL;

    if (!number)
        return (struct fingerprint_parts){0};
    *id = *number = '\0';
    return (struct fingerprint_parts){release, id + 1, number + 1};
}

/* Whether the fingerprint has the build's number in it, and so moves on with that. */
static bool carries_number(const char *fingerprint, const char *number, const char *id,
                           struct arena *arena)
{
    if (text_is_empty(fingerprint) || text_is_empty(number))
        return false;

    const struct fingerprint_parts parts = split_fingerprint(fingerprint, arena);

    if (!parts.number)
        return strstr(fingerprint, number) != NULL;
    if (text_equal(parts.number, number))
        return true;
    if (!text_starts_with(number, ENGINEERING) || !text_equal(parts.id, id))
        return false;

    /* For eng.USER.DATE.TIME the build system writes USER and a shorter time (BF_BUILD_NUMBER). */
    const char *user = number + strlen(ENGINEERING);

    return !text_starts_with(parts.number, ENGINEERING) &&
           strncmp(parts.number, user, strcspn(user, ".")) == 0;
}

/* Whether MMDDhhmm is within a day of the time, which covers every time zone. */
static bool is_near(const char *stamp, int64_t seconds)
{
    enum {
        DAY = 24 * 60 * 60
    };

    for (int days = -1; days <= 1; days++) {
        const time_t time = (time_t)(seconds + (int64_t)days * DAY);
        char date[sizeof "MMDD"];
        struct tm parts;

        if (gmtime_r(&time, &parts) && strftime(date, sizeof date, "%m%d", &parts) &&
            text_starts_with(stamp, date))
            return true;
    }
    return false;
}

/* Without a BUILD_NUMBER the build writes the start of the user's name and its own time. */
static bool carries_build_time(const char *fingerprint, const struct properties *properties,
                               struct arena *arena)
{
    const char *number = text_or(split_fingerprint(text_or(fingerprint, ""), arena).number, "");
    const char *user = text_or(properties_get(properties, "ro.build.user").value, "");
    const size_t stamp = strlen("MMDDhhmm");
    const size_t name = strlen(number) > stamp ? strlen(number) - stamp : 0;
    int64_t seconds = 0;

    return name && strncmp(number, user, name) == 0 &&
           strspn(number + name, "0123456789") == stamp &&
           text_to_integer(properties_get(properties, "ro.build.date.utc").value, &seconds) &&
           seconds > 0 && seconds < UINT32_MAX && is_near(number + name, seconds);
}

static const char *describe_pin(const char *fingerprint, const char *number, const char *release,
                                struct arena *arena)
{
    const struct fingerprint_parts parts = split_fingerprint(fingerprint, arena);

    if (!parts.number)
        return arena_format(arena, "it does not contain %s, which is %s", INCREMENTAL, number);
    if (release && !text_equal(parts.release, release))
        return arena_format(arena,
                            "it names build %s of Android %s, but this is build %s of Android %s",
                            parts.number, parts.release, number, release);
    return arena_format(arena, "it names build %s, but %s is %s", parts.number, INCREMENTAL,
                        number);
}

static const char *find_pin(const struct cache *cache, const struct properties *properties,
                            struct arena *arena)
{
    const struct property number = properties_get(properties, INCREMENTAL);
    const char *id = properties_get(properties, "ro.build.id").value;

    if (cache->upgrade_unknown || number.unknown || text_is_empty(number.value) ||
        carries_number(cache->fingerprint.value, number.value, id, arena) ||
        carries_build_time(cache->fingerprint.value, properties, arena))
        return NULL;
    for (size_t i = 1; cache->scheme == CACHE_PARTITIONS && i < COUNT_OF(fingerprints); i++) {
        const char *value = cache->inputs.items[i].value;
        const char *own = fingerprints[i].own_number;

        if (carries_number(value, number.value, id, arena) ||
            (own && carries_number(value, properties_get(properties, own).value, id, arena)))
            return NULL;
    }
    return describe_pin(cache->fingerprint.value, number.value,
                        properties_get(properties, "ro.build.version.release").value, arena);
}

const struct cache *cache_evaluate(const struct properties *properties, int api,
                                   struct arena *arena)
{
    struct cache *cache = ARENA_NEW(arena, struct cache);

    cache->scheme = rules_for(api)->scheme;
    cache->fingerprint = properties_fingerprint(properties);
    decide_enabled(cache, properties, arena);
    name_directory(cache, properties, arena);
    if (cache->scheme == CACHE_PARTITIONS) {
        cache->upgrade_value = cache->directory;
        cache->upgrade_unknown = cache->directory_unknown;
    } else {
        cache->upgrade_value = cache->fingerprint.value;
        cache->upgrade_unknown = cache->fingerprint.unknown;
    }
    cache->pinned = find_pin(cache, properties, arena);
    return cache;
}

const char *cache_doubt(const struct cache *cache)
{
    return text_or(cache->enabled ? cache->directory_unknown : NULL, cache->enabled_unknown);
}

/* String.hashCode, which runs over UTF-16 units. */
static int32_t java_hash(const char *text)
{
    enum {
        FACTOR = 31,
        PLANE = 0x10000,
        HIGH = 0xd800,
        LOW = 0xdc00,
        LOW_BITS = 10
    };
    uint32_t hash = 0;

    while (*text) {
        uint32_t character = unicode_next(&text);

        if (character >= PLANE) {
            hash = hash * FACTOR + HIGH + ((character - PLANE) >> LOW_BITS);
            character = LOW + character % (1U << LOW_BITS);
        }
        hash = hash * FACTOR + character;
    }
    return (int32_t)hash;
}

/* The child of an app directory that the scan hands to the parser, and its parse flags. */
struct scanned_path {
    const char *path;
    int flags;
};

static struct scanned_path find_scanned_path(const char *code_path, const struct cache_rules *rules,
                                             struct arena *arena)
{
    string_list parts = text_split(arena, code_path, '/');
    const bool in_apex = text_starts_with(code_path, "/apex/");

    if (text_starts_with(code_path, "/data/"))
        return (struct scanned_path){code_path, FLAGS_DATA};
    /* The parts before are "", the partition or "apex", and the APEX's name. */
    for (size_t i = in_apex ? 3 : 2; i + 1 < parts.count; i++) {
        const bool is_privileged = release_directory_is_privileged(parts.items[i]);
        const bool is_overlay = text_equal(parts.items[i], "overlay");

        if (!is_privileged && !is_overlay && !text_equal(parts.items[i], "app"))
            continue;
        parts.count = i + 2;

        const int unprivileged_flags = is_overlay ? rules->overlay_flags : rules->ordinary_flags;
        const int flags = is_privileged ? rules->privileged_flags : unprivileged_flags;

        return (struct scanned_path){text_join(arena, &parts, "/"),
                                     in_apex ? rules->apex_flags : flags};
    }
    return (struct scanned_path){code_path, rules->ordinary_flags};
}

const char *cache_entry_name(const char *code_path, int api, struct arena *arena)
{
    const struct cache_rules *rules = rules_for(api);
    const struct scanned_path scanned = find_scanned_path(code_path, rules, arena);
    const char *name = arena_format(arena, "%s-%d", text_basename(scanned.path), scanned.flags);

    return rules->hashes_path ? arena_format(arena, "%s-%" PRId32, name, java_hash(scanned.path))
                              : name;
}

struct verdict cache_uses_entry(const struct cache_lookup *lookup, struct arena *arena)
{
    /* No device writes an entry before the time stamp of a release build. */
    const int64_t written_after =
        lookup->has_entry_time ? lookup->entry_time - 1 : RELEASE_TIMESTAMP;

    if (lookup->file_time > written_after && lookup->has_entry_time)
        return verdict_no("the entry is older than the app's files");
    if (lookup->file_time > written_after)
        return verdict_unknown(arena_format(arena,
                                            "%s is dated after 2009, so its entry is used only "
                                            "where it was written later than that date",
                                            lookup->code_path));
    if (lookup->framework_time > written_after)
        return verdict_unknown("a userdebug build numbered eng.* empties a cache that is older "
                               "than its framework, which is dated after 2009");
    if (lookup->in_apex && release_has(lookup->api, CACHE_FOLLOWS_ACTIVE_APEX))
        return verdict_unknown("the entry is dropped if apexd reports its APEX as changed");
    if (lookup->api != lookup->writer_api)
        return verdict_unknown("the new release may be unable to read the old one's entry");
    if (lookup->may_differ_by_flags && release_has(lookup->api, CACHE_FOLLOWS_FEATURE_FLAGS))
        return verdict_unknown("the entry may be dropped because a feature flag changed");
    return verdict_yes(NULL);
}
