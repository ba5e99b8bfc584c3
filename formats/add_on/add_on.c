/* Tells which kind of add-on an operand is, and where its files go. */
#include "formats/add_on/add_on.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "formats/add_on/installers.h"
#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/image/catalog.h"
#include "formats/image/folder.h"
#include "formats/image/format.h"
#include "formats/rom/loose.h"
#include "formats/rom/naming.h"

enum {
    MOST_NAMED = 3,
};

const char *add_on_device_path(const char *path, struct arena *arena)
{
    if (strlen(path) >= LIMIT_PATH_LENGTH)
        return NULL;

    const string_list names = text_split(arena, path, '/');
    string_list kept = {0};

    for (size_t i = 0; i < names.count; i++)
        if (*names.items[i] && !text_equal(names.items[i], "."))
            LIST_PUSH(arena, &kept, names.items[i]);
    if (kept.count > LIMIT_TREE_DEPTH || string_list_has(&kept, ".."))
        return NULL;
    return arena_format(arena, "/%s", text_join(arena, &kept, "/"));
}

const char *add_on_input(const char *operand)
{
    const char *equals = strchr(operand, '=');
    struct stat status;

    return !equals || equals == operand || stat(operand, &status) == 0 ? operand : equals + 1;
}

/* A volume whose root holds one file of the host. */
struct lone_file {
    struct catalog catalog;
    struct source *source;
};

static struct source *open_lone_file(struct volume *volume, const struct entry *file,
                                     const char *label, struct arena *arena, struct error *error)
{
    (void)error;
    return source_window(arena, ((struct lone_file *)volume)->source, 0, file->size, label);
}

static struct place *place_of_file(struct source *source, const char *input, struct arena *arena,
                                   struct error *error)
{
    struct lone_file *lone = ARENA_NEW(arena, struct lone_file);
    const char *name = text_basename(input);
    const struct entry entry = {.type = ENTRY_FILE, .size = source->size};

    lone->source = source;
    catalog_init(&lone->catalog, "file", source->label, arena);
    lone->catalog.volume.open = open_lone_file;
    if (!catalog_add(&lone->catalog, name, &entry, source, error))
        return NULL;
    return place_file(place_root(&lone->catalog.volume, arena), name);
}

static struct place *refuse_file(const struct add_on *add_on, struct error *error)
{
    const char *name = text_basename(add_on->input);
    const size_t stem = strcspn(name, ".");

    if (text_ends_with(name, ".apk"))
        error_set(
            error, ERROR_UNSUPPORTED,
            "%s: one APK needs its place on the device, as in --add /system/priv-app/%.*s/=%s",
            add_on->input, (int)stem, name, add_on->input);
    else
        error_set(error, ERROR_UNSUPPORTED,
                  "%s: no module, and no zip or folder with a system folder; to add one file, give "
                  "its place with --add DEVICE_PATH=PATH",
                  add_on->input);
    return NULL;
}

static struct place *open_archive(const struct add_on *add_on, struct source *source,
                                  struct progress *progress, struct arena *arena,
                                  struct error *error)
{
    const struct format *format = format_unwrap_all(&source, add_on->input, progress, arena, error);

    if (!format)
        return NULL;
    if (format->kind != FORMAT_ARCHIVE)
        return refuse_file(add_on, error);

    struct volume *volume = format_open(format, source, progress, arena, error);

    return volume ? place_root(volume, arena) : NULL;
}

/* A zip is a file like any other, unless it is given for a whole partition or without a place. */
static bool is_to_be_unpacked(const struct add_on *add_on)
{
    static const char *const endings[] = {".zip", ".tar", ".tgz", ".tar.gz", ".tar.xz"};

    for (size_t i = 0; add_on->device_path && i < COUNT_OF(endings); i++)
        if (text_ends_with(add_on->input, endings[i]))
            return !strchr(add_on->device_path + 1, '/');
    return !add_on->device_path;
}

static struct place *open_input(struct add_on *add_on, struct progress *progress,
                                struct arena *arena, struct error *error)
{
    struct stat status;
    struct digest digest;

    if (!text_equal(add_on->input, "-") && stat(add_on->input, &status) == 0 &&
        S_ISDIR(status.st_mode)) {
        struct volume *folder = folder_open(add_on->input, arena, error);

        return folder ? place_root(folder, arena) : NULL;
    }

    struct source *source = loose_open_file(add_on->input, progress, arena, error);

    if (!source || !hash_source(HASH_SHA256, source, progress, &digest, error))
        return NULL;
    add_on->sha256 = text_hex(arena, digest.data, digest.size);
    return is_to_be_unpacked(add_on) ? open_archive(add_on, source, progress, arena, error)
                                     : place_of_file(source, add_on->input, arena, error);
}

/* The partition that a folder is named after, or NULL. */
static const char *partition_of(const struct place *folder, struct arena *arena)
{
    const struct file_name name = naming_parse(folder->entry.name, arena);

    return folder->entry.type == ENTRY_DIRECTORY &&
                   strcasecmp(name.stem, folder->entry.name) == 0 &&
                   (name.kind == NAME_STANDARD || name.kind == NAME_EXTRA)
               ? name.stem
               : NULL;
}

/* A download from a code host, or a zip of a folder, has everything one level down. */
static struct place *unwrap(struct place *top, struct arena *arena)
{
    struct place *only = NULL;

    for (size_t i = 0; i < place_count(top); i++) {
        struct place *child = &top->children[i];

        if (child->entry.name[0] == '.' || text_equal(child->entry.name, "__MACOSX"))
            continue;
        if (only || child->entry.type != ENTRY_DIRECTORY || partition_of(child, arena))
            return top;
        only = child;
    }
    return only ? only : top;
}

static void find_partitions(struct add_on *add_on, struct place *top, struct arena *arena)
{
    for (size_t i = 0; i < place_count(top); i++) {
        struct place *child = &top->children[i];
        const char *partition = partition_of(child, arena);
        /* In a copy of a system-as-root image, /system is system/system. */
        const bool is_root = text_equal(partition, "system") && place_directory(child, "system");

        if (partition)
            LIST_PUSH(arena, &add_on->parts,
                      (struct add_on_part){arena_format(arena, "/%s", partition),
                                           is_root ? place_directory(child, "system") : child});
    }
}

static bool holds_files(const struct add_on *add_on)
{
    for (size_t i = 0; i < add_on->parts.count; i++) {
        struct place *folder = add_on->parts.items[i].place;

        if (place_count(folder) > (place_file(folder, "placeholder") ? 1 : 0))
            return true;
    }
    return false;
}

/* A pass would say nothing of an add-on whose apps all lie where only its script finds them. */
static bool check_unplaced(struct add_on *add_on, struct place *top, struct arena *arena,
                           struct error *error)
{
    const bool is_stopped = add_on->parts.count == 0 && place_directory(top, "system");
    const string_list packed =
        is_stopped ? (string_list){0} : flashable_find_packed(add_on, top, arena);

    if (packed.count == 0)
        return true;

    const char *names = text_enumerate(arena, &packed, MOST_NAMED);

    if (!holds_files(add_on) && add_on->not_run.count)
        return FAIL(
            error, ERROR_UNSUPPORTED,
            "%s: it has no files in a system folder, and only its script knows what becomes "
            "of %s; scripts are never run, so " ADD_BY_PATH,
            add_on->input, names);
    LIST_PUSH(arena, &add_on->doubts,
              arena_format(arena, "%s %s no place on the device, and %s not read", names,
                           packed.count == 1 ? "has" : "have", packed.count == 1 ? "was" : "were"));
    return true;
}

static bool read_layout(struct add_on *add_on, struct place *outer, struct arena *arena,
                        struct error *error)
{
    struct place *top = unwrap(outer, arena);

    if (!flashable_check_kind(add_on, top, error))
        return false;
    if (place_file(top, MODULE_PROPERTIES)) {
        if (top != outer && add_on->sha256)
            LIST_PUSH(arena, &add_on->remarks,
                      arena_format(arena,
                                   "In %s, the module lies in the folder %s. Magisk installs a zip "
                                   "only if module.prop is at its top.",
                                   add_on->input, top->entry.name));
        return module_read(add_on, top, arena, error) && check_unplaced(add_on, top, arena, error);
    }
    find_partitions(add_on, top, arena);
    if (place_file(top, UPDATE_BINARY))
        flashable_read(add_on, top, arena);
    if (!check_unplaced(add_on, top, arena, error))
        return false;
    /* --fixes leaves an empty folder if there is nothing to fix. */
    return add_on->parts.count > 0 || (!add_on->sha256 && place_count(outer) == 0) ||
           refuse_file(add_on, error);
}

bool add_on_has_installer(const char *path)
{
    struct stat status;

    /* Any other file would have to be unpacked again. */
    if (stat(path, &status) != 0 ||
        !(S_ISDIR(status.st_mode) || (S_ISREG(status.st_mode) && text_ends_with(path, ".zip"))))
        return false;

    struct arena *scratch = arena_new();
    struct source *file = NULL;
    struct place *top = NULL;
    struct error ignored;
    const bool answer =
        loose_open(path, NULL, scratch, &file, &top, &ignored) &&
        (place_file(top, MODULE_PROPERTIES) ||
         (place_file(top, UPDATE_BINARY) && place_directory(top, "system") &&
          !place_file(top, "system/build.prop") && !place_file(top, "system.transfer.list")));

    arena_free(scratch);
    return answer;
}

/* A file goes into a folder as with cp. Android reads an APK or XML file only by that ending. */
static const char *path_of_file(const char *typed, const struct add_on *add_on, struct arena *arena)
{
    const char *name = text_basename(add_on->input);
    const char *ending = text_or(strrchr(name, '.'), "");
    const bool needs_ending = text_equal(ending, ".apk") || text_equal(ending, ".xml");

    if (!text_ends_with(typed, "/") && (!needs_ending || text_ends_with(typed, ending)))
        return add_on->device_path;
    return add_on_device_path(arena_format(arena, "%s/%s", add_on->device_path, name), arena);
}

struct add_on *add_on_open(const char *operand, struct progress *progress, struct arena *arena,
                           struct error *error)
{
    struct add_on *add_on = ARENA_NEW(arena, struct add_on);
    const char *input = add_on_input(operand);
    const char *typed =
        input == operand ? NULL : arena_substring(arena, operand, (size_t)(input - operand - 1));

    *add_on = (struct add_on){.kind = ADD_ON_TREE,
                              .input = input,
                              .device_path = typed ? add_on_device_path(typed, arena) : NULL};

    const bool is_valid = !typed || add_on->device_path;

    /* At the root, a tree is laid as it is without a place. */
    if (text_equal(add_on->device_path, "/"))
        add_on->device_path = NULL;

    struct place *top = is_valid ? open_input(add_on, progress, arena, error) : NULL;

    if (is_valid && !top)
        return NULL;
    if (top && !add_on->device_path) {
        const bool is_known = read_layout(add_on, top, arena, error);

        return place_check(top, error) && is_known ? add_on : NULL;
    }
    if (top && top->entry.type == ENTRY_FILE) {
        add_on->kind = ADD_ON_FILE;
        add_on->device_path = path_of_file(typed, add_on, arena);
    }
    if (!add_on->device_path) {
        error_set(error, ERROR_MALFORMED,
                  "--add %s: a device path must be short and without \"..\"", operand);
        return NULL;
    }
    LIST_PUSH(arena, &add_on->parts, (struct add_on_part){add_on->device_path, top});
    return add_on;
}
