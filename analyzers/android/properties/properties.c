/* Looking properties up, and those that init derives once the files are loaded. */
#include "analyzers/android/properties/properties.h"

#include <limits.h>
#include <string.h>

#include "analyzers/android/properties/store.h"

#define FINGERPRINT "ro.build.fingerprint"
#define DERIVED_FINGERPRINT "derived from ro.product.* and ro.build.*"

static const char *rival_of(const struct properties *properties,
                            const struct property_record *record)
{
    for (const struct property_rival *rival = record->rivals; rival; rival = rival->next)
        if (property_store_beats(properties, record, rival->position) &&
            !text_equal(rival->value, text_or(record->property.value, "")))
            return rival->unknown;
    return NULL;
}

struct property properties_get(const struct properties *properties, const char *key)
{
    const char *given = propfile_given(properties->given, key);

    if (given)
        return (struct property){.key = key, .value = given, .origin = PROPERTY_GIVEN};

    const struct property_record unset = {.property.key = key};
    const struct property_record *found = map_get(properties->by_key, key);
    const struct property_record *record = found ? found : &unset;
    struct property property = record->property;

    if (propfile_key_is_bootloaders(key))
        property.unknown = "the value that the bootloader gives it";
    if (!property.unknown)
        property.unknown = rival_of(properties, record);
    if (!property.unknown)
        property.unknown = property_store_gap(properties, record);
    return property;
}

/* Spares each later look-up the walk through a key's rivals. */
static void settle_rivals(struct properties *properties)
{
    for (size_t i = 0; i < properties->records.count; i++) {
        struct property_record *record = properties->records.items[i];

        record->property.unknown = text_or(record->property.unknown, rival_of(properties, record));
        record->rivals = NULL;
    }
}

/* The value, or "". Its doubt goes to `*unknown`, unless that holds one already. */
static const char *use(const struct properties *properties, const char *key, const char **unknown)
{
    const struct property property = properties_get(properties, key);

    *unknown = text_or(*unknown, property.unknown);
    return text_or(property.value, "");
}

/* A read-only property that exists stays as it is, even if it is empty. */
static void set_derived(struct properties *properties, struct property derived)
{
    if (!properties_get(properties, derived.key).value)
        property_store_record(properties, derived.key)->property = derived;
}

static string_list product_sources(const struct properties *properties, const char **unknown)
{
    const string_list standard =
        text_split(properties->arena,
                   properties->api < INIT_SYSTEM_EXT ? "product,product_services,odm,vendor,system"
                                                     : "product,odm,vendor,system_ext,system",
                   ',');
    const string_list chosen = text_split(
        properties->arena, use(properties, "ro.product.property_source_order", unknown), ',');
    string_list distinct = {0};

    for (size_t i = 0; i < chosen.count; i++) {
        if (!string_list_has(&standard, chosen.items[i]))
            return standard;
        if (!string_list_has(&distinct, chosen.items[i]))
            LIST_PUSH(properties->arena, &distinct, chosen.items[i]);
    }
    return distinct;
}

static void derive_product(struct properties *properties)
{
    static const char *const fields[] = {"brand", "device", "manufacturer", "model", "name"};
    struct arena *arena = properties->arena;
    const char *order_unknown = NULL;
    const string_list sources = product_sources(properties, &order_unknown);

    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        struct property derived = {.key = arena_format(arena, "ro.product.%s", fields[i]),
                                   .unknown = order_unknown};

        for (size_t j = 0; j < sources.count && !derived.value; j++) {
            const char *key = arena_format(arena, "ro.product.%s.%s", sources.items[j], fields[i]);
            const char *value = use(properties, key, &derived.unknown);

            if (*value) {
                derived.value = value;
                derived.origin = arena_format(arena, "derived from %s", key);
            }
        }
        set_derived(properties, derived);
    }
}

static void derive_build_id(struct properties *properties, const struct avb_facts *avb)
{
    enum {
        DIGEST_PREFIX = 8
    };
    struct property id = {.key = "ro.build.id", .origin = "derived from ro.build.legacy.id"};
    struct property digest = properties_get(properties, "ro.boot.vbmeta.digest");

    id.value = use(properties, "ro.build.legacy.id", &id.unknown);
    if (!*id.value)
        return;
    if (digest.unknown && avb->boot_digest)
        digest.value = avb->boot_digest;
    else if (digest.unknown)
        id.unknown = "ro.boot.vbmeta.digest, which the bootloader sets";
    if (strlen(text_or(digest.value, "")) >= DIGEST_PREFIX)
        id.value =
            arena_format(properties->arena, "%s.%.*s", id.value, DIGEST_PREFIX, digest.value);
    set_derived(properties, id);
}

static const char *page_size_suffix(const struct properties *properties, const char **unknown)
{
    const struct property option = properties_get(properties, "ro.product.build.16k_page.enabled");
    const struct property size = properties_get(properties, "ro.boot.hardware.cpu.pagesize");

    *unknown = text_or(*unknown, option.unknown);
    if (!property_is_true(option))
        return "";
    if (size.unknown)
        *unknown = text_or(*unknown, "ro.boot.hardware.cpu.pagesize, the kernel's page size");
    return text_equal(size.value, "16384") ? "_16kb" : "";
}

/* As init composes it, or else as Build.deriveFingerprint does. */
static struct property compose_fingerprint(const struct properties *properties, bool by_init)
{
    const bool codename = by_init && properties->api >= INIT_CODENAME_IN_FINGERPRINT;
    const bool page_size = by_init && properties->api >= INIT_PAGE_SIZE_IN_FINGERPRINT;
    struct property result = {.key = FINGERPRINT, .value = "", .origin = DERIVED_FINGERPRINT};
    const char *suffix = page_size ? page_size_suffix(properties, &result.unknown) : "";
    const struct {
        const char *key;
        const char *after;
    } parts[] = {
        {"ro.product.brand", "/"},
        {"ro.product.name", arena_format(properties->arena, "%s/", suffix)},
        {"ro.product.device", ":"},
        {codename ? "ro.build.version.release_or_codename" : "ro.build.version.release", "/"},
        {"ro.build.id", "/"},
        {"ro.build.version.incremental", ":"},
        {"ro.build.type", "/"},
        {"ro.build.tags", ""},
    };

    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const char *value = use(properties, parts[i].key, &result.unknown);

        result.value = arena_format(properties->arena, "%s%s%s", result.value,
                                    *value ? value : "unknown", parts[i].after);
    }
    return result;
}

static void derive_fingerprint(struct properties *properties)
{
    const struct property composed =
        compose_fingerprint(properties, properties->api >= INIT_DERIVES_PRODUCT);

    if (properties->api >= INIT_LONG_READ_ONLY_VALUES ||
        strlen(composed.value) <= PROPERTY_VALUE_MAX)
        set_derived(properties, composed);
    properties->fingerprint = properties_get(properties, FINGERPRINT);
    if (text_is_empty(properties->fingerprint.value)) {
        const char *unknown = properties->fingerprint.unknown;

        properties->fingerprint = compose_fingerprint(properties, false);
        properties->fingerprint.unknown = text_or(unknown, properties->fingerprint.unknown);
    }
}

/* Magisk's resetprop replaces any value, read-only ones too. init derives nothing from it. */
static void set_by_module(struct properties *properties, const struct module_property *line)
{
    struct property_record *record = property_store_record(properties, line->key);
    const bool first_wins =
        properties->api < INIT_MERGES_FILES && text_starts_with(line->key, "ro.");

    record->property =
        (struct property){line->key, line->value, line->file, line->line, NULL, NULL};
    record->position = first_wins ? 1 : SIZE_MAX;
    if (text_equal(line->key, FINGERPRINT) && *line->value)
        properties->fingerprint = properties_get(properties, FINGERPRINT);
}

const struct properties *properties_load(const struct rom *rom, int api, const string_list *given,
                                         struct arena *arena)
{
    struct properties *properties = ARENA_NEW(arena, struct properties);

    *properties =
        (struct properties){.api = api, .given = given, .arena = arena, .by_key = map_new(arena)};
    property_store_load(properties, rom);
    if (api >= INIT_DERIVES_PRODUCT)
        derive_product(properties);
    if (api >= INIT_LEGACY_ID)
        derive_build_id(properties, &rom->avb);
    derive_fingerprint(properties);
    settle_rivals(properties);
    for (size_t i = 0; rom->layout && i < rom->layout->module_properties.count; i++)
        set_by_module(properties, &rom->layout->module_properties.items[i]);
    return properties;
}

struct property properties_fingerprint(const struct properties *properties)
{
    return properties->fingerprint;
}

const property_loss_list *properties_losses(const struct properties *properties)
{
    return &properties->losses;
}

const struct property_loss *properties_abort(const struct properties *properties)
{
    return properties->abort.file ? &properties->abort : NULL;
}

bool property_is_true(struct property property)
{
    static const char *const truths[] = {"1", "y", "yes", "on", "true"};

    for (size_t i = 0; i < COUNT_OF(truths); i++)
        if (text_equal(property.value, truths[i]))
            return true;
    return false;
}

static const char *written_in(const struct property_file *file, const char *key, bool last)
{
    const char *value = NULL;

    for (size_t i = 0; file && i < file->content.lines.count && (last || !value); i++)
        if (text_equal(file->content.lines.items[i].key, key))
            value = file->content.lines.items[i].value;
    return value;
}

/* What the build says of itself, even in a file that init would skip. */
static const char *written(const struct rom *rom, const string_list *given, const char *key,
                           bool last)
{
    const struct property_files *files = rom->property_files;
    const char *value = propfile_given(given, key);

    if (value || !files)
        return value;
    value = written_in(map_get(files->by_path, "/system/build.prop"), key, last);
    for (size_t i = 0; !value && i < files->files.count; i++)
        value = written_in(files->files.items[i], key, last);
    return value;
}

static int written_api(const struct rom *rom, const string_list *given, bool last)
{
    int64_t api = 0;

    if (!text_to_integer(written(rom, given, "ro.build.version.sdk", last), &api))
        return 0;
    return api > 0 && api <= INT_MAX ? (int)api : 0;
}

int properties_own_api(const struct rom *rom, const string_list *given)
{
    const int first = written_api(rom, given, false);

    return first && first < INIT_MERGES_FILES ? first : written_api(rom, given, true);
}

const char *properties_own_release(const struct rom *rom, const string_list *given,
                                   struct arena *arena)
{
    const char *release = written(rom, given, "ro.build.version.release",
                                  properties_own_api(rom, given) >= INIT_MERGES_FILES);

    return text_is_empty(release) ? NULL : arena_string(arena, release);
}

enum answer property_exceeds(struct property property, int64_t number)
{
    int64_t value = 0;

    if (property.unknown)
        return ANSWER_UNKNOWN;
    return answer_of((text_to_integer(property.value, &value) ? value : 0) > number);
}
