#include "analyzers/android/abi.h"

#define FLAG_MULTI_ARCH "android.content.pm.force_multi_arch_native_libs_match"
#define INTERNAL_ERROR "INSTALL_FAILED_INTERNAL_ERROR"
#define FIX_BUILD "Build its native libraries for one of the device's ABIs."

enum {
    FIRST_TARGET_WITH_EVERY_ABI = 35,
};

static const struct {
    const char *abi;
    const char *instruction_set;
    bool is_64_bit;
} known_abis[] = {
    {"armeabi", "arm", false}, {"armeabi-v7a", "arm", false}, {"arm64-v8a", "arm64", true},
    {"x86", "x86", false},     {"x86_64", "x86_64", true},    {"riscv64", "riscv64", true},
    {"mips", "mips", false},   {"mips64", "mips64", true},
};

const char *abi_instruction_set(const char *abi)
{
    for (size_t i = 0; i < COUNT_OF(known_abis); i++)
        if (text_equal(known_abis[i].abi, abi))
            return known_abis[i].instruction_set;
    return abi;
}

bool abi_is_64_bit(const char *abi)
{
    for (size_t i = 0; i < COUNT_OF(known_abis); i++)
        if (text_equal(known_abis[i].abi, abi))
            return known_abis[i].is_64_bit;
    return false;
}

uint32_t abi_page_size(const struct platform *platform)
{
    return release_has(platform->api, HAS_LARGE_PAGES) &&
                   platform_integer(platform, "ro.boot.hardware.cpu.pagesize", 0) == LARGE_PAGE_SIZE
               ? LARGE_PAGE_SIZE
               : SMALL_PAGE_SIZE;
}

/* Appends the ABIs of a property. False if it is not set, not even to nothing. */
static bool read_list(const struct platform *platform, const char *prefix, const char *bits,
                      string_list *list, const char **unknown)
{
    const struct property property =
        properties_get(platform->properties,
                       arena_format(platform->arena, "ro.%sproduct.cpu.abilist%s", prefix, bits));

    *unknown = text_or(*unknown, property.unknown);
    if (!text_is_empty(property.value))
        *list = text_split(platform->arena, property.value, ',');
    return property.value != NULL;
}

/* A build sets all three lists. Where the input has only some, the others follow from them. */
static struct device_abis read_lists(const struct platform *platform, const char *prefix,
                                     const char **unknown)
{
    struct arena *arena = platform->arena;
    struct device_abis abis = {0};
    const char *ignored = NULL;

    read_list(platform, prefix, "", &abis.all, unknown);

    const char **doubt = abis.all.count ? &ignored : unknown;
    const bool has_32 = read_list(platform, prefix, "32", &abis.bits32, doubt);
    const bool has_64 = read_list(platform, prefix, "64", &abis.bits64, doubt);

    if (abis.all.count == 0) {
        for (size_t i = 0; i < abis.bits64.count; i++)
            LIST_PUSH(arena, &abis.all, abis.bits64.items[i]);
        for (size_t i = 0; i < abis.bits32.count; i++)
            LIST_PUSH(arena, &abis.all, abis.bits32.items[i]);
        return abis;
    }
    for (size_t i = 0; i < abis.all.count; i++) {
        const bool is_64_bit = abi_is_64_bit(abis.all.items[i]);
        string_list *list = is_64_bit ? &abis.bits64 : &abis.bits32;

        if (!(is_64_bit ? has_64 : has_32))
            LIST_PUSH(arena, list, abis.all.items[i]);
    }
    return abis;
}

/* From Android 12, init takes the lists from the first partition that has one. */
struct device_abis abi_of_device(const struct platform *platform)
{
    static const char *const prefixes[] = {"", "product.", "odm.", "vendor.", "system."};
    struct device_abis abis = {0};
    const char *unknown = NULL;

    for (size_t i = 0; i < COUNT_OF(prefixes) && abis.all.count == 0; i++)
        abis = read_lists(platform, prefixes[i], &unknown);
    if (unknown || abis.all.count == 0)
        abis.unknown = "the device's ABIs are not known (give ro.product.cpu.abilist with --prop)";
    return abis;
}

/* NativeLibrariesIterator. A debuggable app may bring other files, such as wrap.sh. */
static bool counts(const struct package *package, const struct native_file *file)
{
    const int api = package->scope.platform->api;

    return (!file->is_nested || release_has(api, NATIVE_FILES_MAY_BE_NESTED)) &&
           (file->is_library || package->debuggable == ANSWER_YES ||
            release_has(api, NATIVE_FILES_HAVE_ANY_NAME));
}

native_file_list abi_files(const struct package *package, const struct apk *apk, const char *abi)
{
    native_file_list files = {0};

    platform_spend(package->scope.platform, apk->native.list.count);
    for (size_t i = 0; i < apk->native.list.count; i++)
        if (text_equal(apk->native.list.items[i].abi, abi) &&
            counts(package, &apk->native.list.items[i]))
            LIST_PUSH(package->scope.platform->arena, &files, &apk->native.list.items[i]);
    return files;
}

static const struct apk *apk_at(const struct package *package, size_t index)
{
    return index == 0 ? package->scope.base : package->scope.splits.items[index - 1];
}

/* What a package brings, and what the device offers. */
struct offer {
    const struct package *package;
    struct arena *arena;
    string_list abis; /* of the package's native code */
    bool has_bitcode;
    enum answer multi_arch;
    struct device_abis device;
};

/* False if the package has no native code at all. */
static bool collect(const struct package *package, struct offer *offer)
{
    const struct platform *platform = package->scope.platform;

    *offer = (struct offer){.package = package, .arena = platform->arena};
    for (size_t i = 0; i <= package->scope.splits.count; i++) {
        const struct native_files *native = &apk_at(package, i)->native;
        const char *last = NULL;

        offer->has_bitcode |= native->has_bitcode;
        platform_spend(platform, native->list.count);
        for (size_t k = 0; k < native->list.count; k++) {
            const struct native_file *file = &native->list.items[k];

            if (!counts(package, file) || text_equal(file->abi, last))
                continue;
            last = file->abi;
            LIST_PUSH(offer->arena, &offer->abis, last);
        }
    }
    if (offer->abis.count == 0 && !offer->has_bitcode)
        return false;
    string_list_sort_unique(&offer->abis);
    offer->multi_arch = package->multi_arch;
    offer->device = abi_of_device(platform);
    return true;
}

/* NativeLibraryHelper.findSupportedAbi: the device's first that the package has, or NULL. */
static const char *best_of(const struct offer *offer, const string_list *supported)
{
    platform_spend(offer->package->scope.platform, supported->count * offer->abis.count);
    for (size_t i = 0; i < supported->count; i++)
        if (string_list_has(&offer->abis, supported->items[i]))
            return supported->items[i];
    return NULL;
}

static struct abi_refusal undecided(const struct offer *offer)
{
    const char *doubt = offer->device.unknown;

    if (!doubt && offer->multi_arch == ANSWER_UNKNOWN)
        doubt = "the value of its android:multiArch is not known";
    if (!doubt)
        return (struct abi_refusal){0};
    return (struct abi_refusal){
        .refused = ANSWER_UNKNOWN,
        .reason = arena_format(offer->arena, "it has native code, and %s", doubt),
    };
}

/* RenderScript bitcode is compiled for 32 bits only. */
static bool is_held_to_32_bits(const struct offer *offer)
{
    return offer->has_bitcode && offer->device.bits64.count > 0;
}

static const string_list *single_candidates(const struct offer *offer)
{
    return is_held_to_32_bits(offer) ? &offer->device.bits32 : &offer->device.all;
}

static struct abi_refusal no_match(const struct offer *offer, const char *code, const char *log)
{
    const char *reason =
        arena_format(offer->arena, "its native libraries are for %s, and %s %s",
                     text_join(offer->arena, &offer->abis, ","),
                     is_held_to_32_bits(offer) ? "its RenderScript bitcode needs a 32-bit ABI of"
                                               : "the device runs",
                     text_join(offer->arena, &offer->device.all, ","));

    return (struct abi_refusal){ANSWER_YES, ABI_FAULT_NO_MATCH, code, log,
                                reason,     FIX_BUILD,          false};
}

static struct abi_refusal refuse_bitcode(const struct offer *offer)
{
    const bool is_checked =
        release_has(offer->package->scope.platform->api, REFUSES_BITCODE_WITHOUT_32_BITS);

    return (struct abi_refusal){
        ANSWER_YES,
        ABI_FAULT_BITCODE,
        INTERNAL_ERROR,
        is_checked ? "Apps that contain RenderScript with target API level < 21 are not supported "
                     "on 64-bit only platforms"
                   : "java.lang.ArrayIndexOutOfBoundsException",
        "it holds RenderScript bitcode (a .bc file), and the device has no 32-bit ABI",
        "Build it with a renderscriptTargetApi of 21 or more, or remove the .bc files.",
        !is_checked,
    };
}

static bool is_library(const struct package *package)
{
    return package->libraries.count > 0 || package->static_library || package->sdk_library;
}

static struct package_abi derive_single(const struct offer *offer)
{
    const string_list *candidates = single_candidates(offer);
    const char *best = best_of(offer, candidates);
    const bool checks_bitcode =
        release_has(offer->package->scope.platform->api, REFUSES_BITCODE_WITHOUT_32_BITS);
    struct package_abi result = {.is_known = true};

    if (candidates->count == 0 && (checks_bitcode || offer->abis.count == 0))
        result.refusal = refuse_bitcode(offer);
    else if (!best && offer->abis.count)
        result.refusal = no_match(offer, INTERNAL_ERROR,
                                  "Error unpackaging native libs for app, errorCode=-113");
    else if (best && is_library(offer->package))
        result.refusal = (struct abi_refusal){
            ANSWER_YES,
            ABI_FAULT_LIBRARY,
            INTERNAL_ERROR,
            "Shared library with native libs must be multiarch",
            "it is a shared library with native code, and is not multiArch",
            "Set android:multiArch=\"true\" on its <application>.",
            false,
        };
    else if (best || is_held_to_32_bits(offer))
        result.primary = best ? best : candidates->items[0];
    return result;
}

static bool needs_every_abi(const struct package *package)
{
    const struct platform *platform = package->scope.platform;
    const struct feature_flag *flag = map_get(platform->flags, FLAG_MULTI_ARCH);

    return release_has(platform->api, MULTI_ARCH_NEEDS_EVERY_ABI) &&
           package->target_sdk >= FIRST_TARGET_WITH_EVERY_ABI &&
           (!flag || flag->enabled || !release_has(platform->api, MULTI_ARCH_RULE_HAS_FLAG));
}

/* The ABIs that the processor runs itself, without a native bridge. */
static string_list native_only(const struct offer *offer, const string_list *abis)
{
    const struct properties *properties = offer->package->scope.platform->properties;
    string_list kept = {0};

    for (size_t i = 0; i < abis->count; i++) {
        const char *key =
            arena_format(offer->arena, "ro.dalvik.vm.isa.%s", abi_instruction_set(abis->items[i]));

        if (text_is_empty(properties_get(properties, key).value))
            LIST_PUSH(offer->arena, &kept, abis->items[i]);
    }
    return kept;
}

static struct package_abi derive_multi(const struct offer *offer)
{
    const bool strict = needs_every_abi(offer->package) && offer->abis.count;
    const struct device_abis *device = &offer->device;
    const string_list bits32 = strict ? native_only(offer, &device->bits32) : device->bits32;
    const string_list bits64 = strict ? native_only(offer, &device->bits64) : device->bits64;
    const char *abi32 = best_of(offer, &bits32);
    const char *abi64 = best_of(offer, &bits64);
    const bool lacks_32 = bits32.count && !abi32;

    if (strict && (lacks_32 || (bits64.count && !abi64)))
        return (struct package_abi){
            .is_known = true,
            .refusal = {ANSWER_YES, ABI_FAULT_MULTI_ARCH, INTERNAL_ERROR,
                        "The multiArch app's native libs don't support all the natively supported "
                        "ABIs of the device.",
                        arena_format(offer->arena,
                                     "it is multiArch, targets API %d or later, and has no native "
                                     "libraries for %s",
                                     FIRST_TARGET_WITH_EVERY_ABI,
                                     lacks_32 ? bits32.items[0] : bits64.items[0]),
                        "Add the libraries for that ABI, or remove android:multiArch.", false}};
    if (!abi32 || !abi64)
        return (struct package_abi){.primary = abi64 ? abi64 : abi32, .is_known = true};
    if (offer->package->use_32bit_abi)
        return (struct package_abi){.primary = abi32, .secondary = abi64, .is_known = true};
    return (struct package_abi){.primary = abi64, .secondary = abi32, .is_known = true};
}

struct package_abi abi_derive(const struct package *package)
{
    struct offer offer;

    if (!collect(package, &offer))
        return (struct package_abi){.is_known = true};

    const struct abi_refusal doubt = undecided(&offer);

    if (doubt.refused == ANSWER_NO)
        return offer.multi_arch == ANSWER_YES ? derive_multi(&offer) : derive_single(&offer);
    /* Whatever the device, this rule cannot refuse such a package. */
    if (offer.multi_arch == ANSWER_YES && !needs_every_abi(package))
        return (struct package_abi){0};
    return (struct package_abi){.refusal = doubt};
}

/* copyFileIfChanged: a file that is not extracted must be one that the linker can map. */
static struct abi_refusal check_storage(const struct offer *offer, const char *abi)
{
    const struct package *package = offer->package;
    const uint32_t page_size = abi_page_size(package->scope.platform);
    const enum answer extracts = package->extract_native_libs;

    for (size_t i = 0; abi && extracts != ANSWER_YES && i <= package->scope.splits.count; i++) {
        const native_file_list files = abi_files(package, apk_at(package, i), abi);

        for (size_t k = 0; k < files.count; k++) {
            const struct native_file *file = files.items[k];

            if (native_file_is_mappable(file, page_size) ||
                (package->debuggable == ANSWER_YES && text_equal(file->name, "wrap.sh")))
                continue;
            return (struct abi_refusal){
                answer_not(extracts),
                ABI_FAULT_UNMAPPABLE,
                "INSTALL_FAILED_INVALID_APK",
                "Failed to extract native libraries, res=-2",
                arena_format(offer->arena,
                             "android:extractNativeLibs %s false, and lib/%s/%s is %s",
                             extracts == ANSWER_NO ? "is" : "may be", abi, file->name,
                             file->compressed ? "compressed" : "not aligned to a page"),
                "Store its native libraries uncompressed and run zipalign -p, or set "
                "android:extractNativeLibs=\"true\".",
                false,
            };
        }
    }
    return (struct abi_refusal){0};
}

struct abi_refusal abi_extract(const struct package *package)
{
    struct offer offer;

    if (!collect(package, &offer) || offer.abis.count == 0 ||
        (offer.multi_arch == ANSWER_YES && package->extract_native_libs == ANSWER_YES))
        return (struct abi_refusal){0};

    struct abi_refusal refusal = undecided(&offer);

    if (refusal.refused != ANSWER_NO)
        return refusal;
    if (offer.multi_arch == ANSWER_YES) {
        refusal = check_storage(&offer, best_of(&offer, &offer.device.bits32));
        return refusal.refused != ANSWER_NO
                   ? refusal
                   : check_storage(&offer, best_of(&offer, &offer.device.bits64));
    }

    const char *best = best_of(&offer, single_candidates(&offer));

    return best ? check_storage(&offer, best)
                : no_match(&offer, "INSTALL_FAILED_NO_MATCHING_ABIS",
                           "Failed to extract native libraries, res=-113");
}
