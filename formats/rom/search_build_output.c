#include "formats/rom/search_build_output.h"

#include <stdlib.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/image/folder.h"

#define BUILD_DATE_KEY "build.date.utc="

enum {
    COMPARED_TAIL = 4096, /* the end of a zip's directory, with the checksums of its entries */
    COMPARED_DEPTH = 4,   /* enough for priv-app/NAME/NAME.apk and etc/permissions/sku_X/NAME.xml */
};

static const char *const APP_DIRECTORIES[] = {"app", "priv-app", "overlay", "framework", "apex"};
static const char *const CONFIG_DIRECTORIES[] = {"etc/permissions", "etc/sysconfig"};

static bool fills_any(struct place *folder, const char *const *paths, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct place *directory = place_directory(folder, paths[i]);

        if (directory && place_count(directory) > 0)
            return true;
    }
    return false;
}

static bool is_product_folder(struct place *top)
{
    static const char *const MARKS[] = {"misc_info.txt",
                                        "installed-files.txt",
                                        "installed-files-vendor.txt",
                                        "previous_build_config.mk",
                                        "build_fingerprint.txt",
                                        "obj/PACKAGING"};

    for (size_t i = 0; i < COUNT_OF(MARKS); i++)
        if (place_find(top, MARKS[i]))
            return true;
    return place_file(top, "system.img") && place_directory(top, "system");
}

/* Whether `text` has a line that starts with `start`. */
static bool has_line(const char *text, const char *start, struct arena *arena)
{
    return text_starts_with(text, start) || strstr(text, arena_format(arena, "\n%s", start));
}

/*
 * Every build writes vendor/build.prop and its like (core/sysprop.mk), also for partitions that it
 * does not make: a GSI, or one half of a split build. From Android 11, misc_info.txt lists the
 * images that are built. Without that list, a stub is a folder with nothing for the package manager
 * and no list of installed files.
 */
static bool is_stub(struct place *folder, const char *name, struct arena *arena)
{
    struct place *top = folder->parent;
    const char *info = place_text(place_file(top, "misc_info.txt"), LIMIT_METADATA_FILE, arena);
    const char *list = text_equal(name, "system")
                           ? "installed-files.txt"
                           : arena_format(arena, "installed-files-%s.txt", name);

    if (has_line(info, "building_", arena))
        return !has_line(info, arena_format(arena, "building_%s_image=true", name), arena);
    return is_product_folder(top) && !place_file(top, list) && !place_directory(folder, "system") &&
           !fills_any(folder, APP_DIRECTORIES, COUNT_OF(APP_DIRECTORIES)) &&
           !fills_any(folder, CONFIG_DIRECTORIES, COUNT_OF(CONFIG_DIRECTORIES));
}

const char *build_output_stub(struct search *search, struct place *folder)
{
    const char *name = folder->entry.name;
    struct error ignored;

    if (naming_kind(name) != NAME_STANDARD)
        return NULL;

    const bool stub = is_stub(folder, name, search->arena);

    /* A folder that cannot be read fails again when it is searched. */
    if (!place_check(folder, &ignored) || !stub)
        return NULL;

    const char *reason = arena_format(search->arena, "this build makes no %s image", name);

    if (fills_any(folder, APP_DIRECTORIES, COUNT_OF(APP_DIRECTORIES)))
        LIST_PUSH(search->arena, &search->found->warnings,
                  (struct input_warning){INPUT_SKIPPED, name, place_label(folder, search->arena),
                                         reason});
    return reason;
}

const char *build_output_repeats_archive(const struct place *file, struct arena *arena)
{
    /* `m dist` writes PRODUCT-KIND[-TAG].zip. The first of these holds the images that ship. */
    static const char *const KINDS[] = {"-img", "-target_files", "-ota", "-symbols"};
    const char *name = file->entry.name;

    for (size_t kind = 1; text_ends_with(name, ".zip") && kind < COUNT_OF(KINDS); kind++) {
        const char *word = strstr(name, KINDS[kind]);

        for (size_t better = 0; word && better < kind; better++) {
            const char *other = arena_format(arena, "%.*s%s%s", (int)(word - name), name,
                                             KINDS[better], word + strlen(KINDS[kind]));

            if (place_file(file->parent, other))
                return arena_format(arena, "the same build as %s", other);
        }
    }
    return NULL;
}

static bool read_tail(const struct place *file, struct arena *arena, struct bytes *tail)
{
    struct error ignored;
    struct source *source = place_open(file, arena, &ignored);
    const uint64_t length = source ? min_u64(source->size, COMPARED_TAIL) : 0;

    return source && source_load(source, source->size - length, length, arena, tail, &ignored);
}

/* A file that cannot be read counts as equal: the audit itself reports a damaged image. */
static bool files_differ(const struct place *staged, const struct place *packed)
{
    if (!packed || packed->entry.size != staged->entry.size)
        return true;

    struct arena *scratch = arena_new();
    struct bytes first;
    struct bytes second;
    const bool differ = read_tail(staged, scratch, &first) && read_tail(packed, scratch, &second) &&
                        !bytes_equal(first, second);

    arena_free(scratch);
    return differ;
}

/*
 * A staged file that was written after the image and is not in it. Times alone would not do, since
 * copying a folder changes them; nor would content, since a staging folder keeps removed modules.
 */
static struct place *find_newer_file(struct place *staged, struct place *packed, int64_t image_time,
                                     unsigned depth)
{
    if (!staged || depth > COMPARED_DEPTH)
        return NULL;
    if (staged->entry.type == ENTRY_FILE)
        return staged->entry.mtime > image_time && files_differ(staged, packed) ? staged : NULL;
    for (size_t i = 0; i < place_count(staged); i++) {
        struct place *child = &staged->children[i];
        struct place *newer =
            find_newer_file(child, place_find(packed, child->entry.name), image_time, depth + 1);

        if (newer)
            return newer;
    }
    return NULL;
}

static struct place *find_newer_in(struct place *staged, struct place *packed, int64_t image_time,
                                   const char *const *paths, size_t count)
{
    struct place *newer = NULL;

    for (size_t i = 0; !newer && i < count; i++)
        newer = find_newer_file(place_find(staged, paths[i]), place_find(packed, paths[i]),
                                image_time, 0);
    return newer;
}

static long long build_date(const char *properties)
{
    const char *key = strstr(properties, BUILD_DATE_KEY);

    return key ? strtoll(key + strlen(BUILD_DATE_KEY), NULL, 10) : 0;
}

/* The staged build.prop, if it differs from the image's and does not state an earlier date. */
static struct place *find_newer_properties(struct place *staged, struct place *packed)
{
    const char *path = place_file(staged, "build.prop") ? "build.prop" : "etc/build.prop";
    struct place *file = place_file(staged, path);
    struct arena *scratch = arena_new();
    const char *ours = place_text(file, LIMIT_PROPERTY_FILE, scratch);
    const char *theirs = place_text(place_file(packed, path), LIMIT_PROPERTY_FILE, scratch);
    const bool is_newer =
        *ours && !text_equal(ours, theirs) && build_date(ours) >= build_date(theirs);

    arena_free(scratch);
    return is_newer ? file : NULL;
}

void build_output_check_age(struct search *search, struct place *top, const struct claim *claim)
{
    const char *name = claim->partition.name;
    struct error ignored;

    if (!claim->image || !claim->file || claim->file->parent != top ||
        !text_equal(top->volume->format, FOLDER_FORMAT))
        return;

    struct place *staged = place_directory(top, name);
    struct place *packed = claim->as_root ? place_directory(claim->top, "system") : claim->top;
    const int64_t time = claim->file->entry.mtime;

    if (claim->as_root && place_directory(staged, "system"))
        staged = place_directory(staged, "system");

    /* The stub beside a prebuilt image is no later state of that image. */
    struct place *newer = NULL;

    if (staged && !is_stub(place_directory(top, name), name, search->arena)) {
        newer = find_newer_properties(staged, packed);
        if (!newer)
            newer = find_newer_in(staged, packed, time, APP_DIRECTORIES, COUNT_OF(APP_DIRECTORIES));
        if (!newer)
            newer = find_newer_in(staged, packed, time, CONFIG_DIRECTORIES,
                                  COUNT_OF(CONFIG_DIRECTORIES));
    }

    const bool is_staging_read = place_check(top, &ignored);

    if (place_check(claim->top, &ignored) && is_staging_read && newer)
        LIST_PUSH(search->arena, &search->found->warnings,
                  (struct input_warning){INPUT_STALE, name, place_label(claim->file, search->arena),
                                         place_label(newer, search->arena)});
}
