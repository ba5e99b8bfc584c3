#include "formats/rom/naming.h"

#include <ctype.h>
#include <fnmatch.h>
#include <string.h>

enum {
    LONGEST_NAME = 64,
};

const char *const STANDARD_NAMES[STANDARD_NAME_COUNT] = {
    "system", "system_ext",  "product",     "product_services", "vendor",
    "odm",    "system_dlkm", "vendor_dlkm", "odm_dlkm",
};

const struct nesting NESTINGS[NESTING_COUNT] = {
    {"vendor", "system"},           {"product", "system"}, {"system_ext", "system"},
    {"product_services", "system"}, {"odm", "vendor"},
};

/* The lists below are patterns for fnmatch. */
/* clang-format off */
static const char *const EXTRA_NAMES[] = {
    "oem", "cust", "preload", "prism", "optics", "mi_ext", "mi_product", "hw_product", "preas",
    "preavs", "opproduct", "india", "reserve", "special_preload", "my_bigball", "my_carrier",
    "my_company", "my_custom", "my_engineering", "my_heytap", "my_manifest", "my_operator",
    "my_preload", "my_product", "my_region", "my_reserve", "my_stock", "my_version", "tr_carrier",
    "tr_company", "tr_mi", "tr_preload", "tr_product", "tr_region", "tr_theme",
};

static const char *const BOOT_NAMES[] = {
    "boot", "boot-*", "init_boot", "vendor_boot*", "vendor_kernel_boot", "recovery*", "dtbo",
    "vbmeta*", "pvmfw",
};

static const char *const FOREIGN_NAMES[] = {
    /* Android's own */
    "bootimg", "*ramdisk*", "kernel", "dtb", "misc", "metadata", "cache",
    "userdata*", "data", "persist", "frp", "encryptionkey", "super_empty*", "system_other",
    "scratch", "*-cow",
    /* Firmware */
    "bootloader*", "radio*", "modem*", "non-hlos", "firmware", "firmware-update",
    "bluetooth", "btfm", "dsp", "dspso",
    "abl", "aop*", "xbl*", "tz", "hyp", "rpm", "sbl1", "devcfg", "keymaster", "cmnlib*", "qupfw",
    "uefi*", "cpucp*", "shrm", "imagefv", "featenabler", "logo", "splash", "lk", "preloader*",
    "md1img", "scp", "sspm", "spmfw", "mcupm", "tee", "gz", "bl[0-9]*", "pbl", "tzsw", "gsa*",
    "ldfw", "efs", "omr", "bl", "bl_*", "cp", "cp_*",
    /* What lies around them in a build's output, a target_files or an OTA */
    "obj", "obj_*", "symbols", "gen", "testcases", "apex", "appcompat", "dexpreopt_config",
    "fake_packages", "install", "meta", "meta-inf", "meta-data", "ota", "__macosx",
};

static const char *const WRAPPER_NAMES[] = {"firmware", "firmware-update", "ota", "install"};

static const char *const FORMAT_ENDINGS[] = {
    "img", "ext4", "erofs", "f2fs", "raw", "simg", "sparse", "fex", "bin",
    "lz4", "gz", "xz", "zst", "bz2", "br", "lzma",
};
/* clang-format on */

/* MediaTek's signing tools add these to the stem. */
static const char *const SIGNED_SUFFIXES[] = {"-sign", "-verified"};

static const char *const ARCHIVE_NAMES[] = {"*.zip", "*.tar", "*.tar.*", "*.tgz"};

static const char *const IMAGE_NAMES[] = {
    "*.img",
    "*.ext4",
    "*.erofs",
    "*.f2fs",
    "*.raw",
    "*.simg",
    "*sparsechunk*[0-9]",
    "payload.bin",
    "*.transfer.list",
    "*.img.[0-9]",
    "*.simg.[0-9]",
    "super.fex",
};

static const char *const COMPRESSION_SUFFIXES[] = {".lz4", ".gz", ".xz",  ".zst",
                                                   ".bz2", ".br", ".lzma"};

/* Names that the tree needs for itself. */
static const char *const RESERVED_NAMES[] = {"apex", "data", "etc", "bin"};

static bool matches_any(const char *name, const char *const *patterns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}

static size_t standard_rank(const char *name)
{
    size_t rank = 0;

    while (rank < COUNT_OF(STANDARD_NAMES) && !text_equal(name, STANDARD_NAMES[rank]))
        rank++;
    return rank;
}

const char *naming_host(const char *partition)
{
    for (size_t i = 0; i < NESTING_COUNT; i++)
        if (text_equal(partition, NESTINGS[i].name))
            return NESTINGS[i].host;
    return NULL;
}

enum name_kind naming_kind(const char *stem)
{
    if (standard_rank(stem) < COUNT_OF(STANDARD_NAMES))
        return NAME_STANDARD;
    if (matches_any(stem, EXTRA_NAMES, COUNT_OF(EXTRA_NAMES)))
        return NAME_EXTRA;
    if (naming_is_boot_image(stem) || matches_any(stem, FOREIGN_NAMES, COUNT_OF(FOREIGN_NAMES)))
        return NAME_FOREIGN;
    return NAME_UNKNOWN;
}

bool naming_is_boot_image(const char *stem)
{
    return matches_any(stem, BOOT_NAMES, COUNT_OF(BOOT_NAMES));
}

bool naming_is_archive(const char *name)
{
    return matches_any(name, ARCHIVE_NAMES, COUNT_OF(ARCHIVE_NAMES));
}

bool naming_may_wrap_rom(const struct file_name *name)
{
    return matches_any(name->stem, WRAPPER_NAMES, COUNT_OF(WRAPPER_NAMES));
}

const char *naming_suggested_partition(const struct file_name *name)
{
    static const struct {
        const char *pattern;
        const char *partition;
    } SUGGESTIONS[] = {
        {"super", "super"},         {"payload", "super"},
        {"super[-_ ]*", "system"},  {"system_ext*", "system_ext"},
        {"*_dlkm*", NULL},          {"system[-_ ]*", "system"},
        {"vendor[-_ ]*", "vendor"},
    };

    if (name->kind != NAME_UNKNOWN)
        return name->kind == NAME_FOREIGN ? NULL : name->stem;
    for (size_t i = 0; i < COUNT_OF(SUGGESTIONS); i++)
        if (fnmatch(SUGGESTIONS[i].pattern, name->stem, 0) == 0)
            return SUGGESTIONS[i].partition;
    return NULL;
}

static char *lower_case(const char *name, struct arena *arena)
{
    char *lower = arena_string(arena, name);

    for (char *next = lower; *next; next++)
        *next = (char)tolower((unsigned char)*next);
    return lower;
}

enum name_form naming_form(const char *name, struct arena *arena)
{
    const char *lower = lower_case(name, arena);
    const string_list words = text_split(arena, lower, '.');

    if (strstr(lower, "sparsechunk") || text_ends_with(lower, ".transfer.list"))
        return FORM_PACKED;
    for (size_t i = 1; i < words.count; i++)
        if (!matches_any(words.items[i], FORMAT_ENDINGS, COUNT_OF(FORMAT_ENDINGS)))
            return FORM_RENAMED;
    return words.count == 2 && text_equal(words.items[1], "img") && !strchr(lower, '-') &&
                   text_equal(name, lower)
               ? FORM_PLAIN
               : FORM_PACKED;
}

static bool cut_suffix(char *text, const char *suffix)
{
    if (!text_ends_with(text, suffix))
        return false;
    text[strlen(text) - strlen(suffix)] = '\0';
    return true;
}

struct file_name naming_parse(const char *name, struct arena *arena)
{
    char *stem = lower_case(name, arena);
    struct file_name parsed = {.stem = stem};

    for (size_t i = 0; i < COUNT_OF(COMPRESSION_SUFFIXES); i++)
        cut_suffix(stem, COMPRESSION_SUFFIXES[i]);
    parsed.is_image = matches_any(stem, IMAGE_NAMES, COUNT_OF(IMAGE_NAMES));
    stem[strcspn(stem, ".")] = '\0';

    char *piece = strstr(stem, "_sparsechunk");

    if (piece)
        *piece = '\0';
    for (size_t i = 0; parsed.is_image && i < COUNT_OF(SIGNED_SUFFIXES); i++)
        cut_suffix(stem, SIGNED_SUFFIXES[i]);
    if (cut_suffix(stem, "_a"))
        parsed.slot = SLOT_A;
    else if (cut_suffix(stem, "_b"))
        parsed.slot = SLOT_B;
    parsed.kind = naming_kind(stem);
    return parsed;
}

bool naming_is_mountable(const char *name)
{
    const size_t length = strlen(name);

    return length > 0 && length <= LONGEST_NAME && strspn(name, NAME_CHARACTERS) == length &&
           !matches_any(name, RESERVED_NAMES, COUNT_OF(RESERVED_NAMES));
}

int naming_compare(const char *a, const char *b)
{
    const size_t rank_a = standard_rank(a);
    const size_t rank_b = standard_rank(b);

    if (rank_a != rank_b)
        return rank_a < rank_b ? -1 : 1;
    return strcmp(a, b);
}

const char *naming_by_label(const char *label, struct arena *arena)
{
    /* A lone slash also stays behind in any filesystem that was once a root, so it says nothing. */
    const struct file_name name = naming_parse(text_basename(text_or(label, "")), arena);

    return name.kind == NAME_STANDARD || name.kind == NAME_EXTRA ? name.stem : NULL;
}
