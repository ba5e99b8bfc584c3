/*
 * A bundle is whatever holds partitions side by side: a dump, a build's output, an archive or a
 * partition table. One partition may be there in several forms, so the members are taken in rounds,
 * and what an earlier round found stands.
 */
#include <string.h>

#include "formats/base/limits.h"
#include "formats/rom/search.h"

enum {
    MOST_WRAPPERS = 4,         /* folders above a ROM, as in out/target/product/NAME */
    MOST_WRAPPED_FOLDERS = 16, /* a folder with more is not wrapping a ROM */
};

/* Where a target_files and a block OTA keep the images of firmware. */
static const char *const FIRMWARE_FOLDERS[] = {"RADIO", "firmware-update"};

enum round {
    ROUND_NONE,
    ROUND_PARTITION_FILES, /* system.img */
    ROUND_SUPER,           /* super.img, payload.bin */
    ROUND_OTHER_IMAGES,
    ROUND_PARTITION_FOLDERS,
    ROUND_BUILT_IMAGES, /* IMAGES in a target_files */
    ROUND_OTHER_FILES,  /* archives, above all */
    ROUND_OTHER_FOLDERS,
};

struct member {
    struct place *place;
    struct file_name name;
    enum round round;
};

struct bundle {
    struct place *top;
    bool is_table;
    bool is_dump; /* one of its folders is named and filled like a partition */
    bool has_slots;
    size_t folder_count;
    LIST_OF(struct member) members;
};

static bool is_partition_name(const struct file_name *name)
{
    return name->kind == NAME_STANDARD || name->kind == NAME_EXTRA;
}

static enum round round_of_file(const struct bundle *bundle, const struct file_name *name)
{
    if (is_partition_name(name))
        return ROUND_PARTITION_FILES;
    if (!name->is_image && !bundle->is_table)
        return ROUND_OTHER_FILES;
    return text_starts_with(name->stem, "super") || text_equal(name->stem, "payload")
               ? ROUND_SUPER
               : ROUND_OTHER_IMAGES;
}

static bool is_app_or_library(const char *name)
{
    static const char *const SUFFIXES[] = {".apk", ".apex", ".capex", ".jar", ".so"};

    for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++)
        if (text_ends_with(name, SUFFIXES[i]))
            return true;
    return false;
}

static enum round round_of(const struct bundle *bundle, const struct member *member)
{
    const struct entry *entry = &member->place->entry;

    if (entry->name[0] == '.' || is_app_or_library(entry->name))
        return ROUND_NONE;
    /* Files inside a filesystem are its own business, even when they are images. */
    if (entry->type == ENTRY_FILE || entry->fault)
        return bundle->top->volume->is_filesystem ? ROUND_NONE
                                                  : round_of_file(bundle, &member->name);
    if (entry->type != ENTRY_DIRECTORY)
        return member->name.is_image || is_partition_name(&member->name) ? ROUND_OTHER_IMAGES
                                                                         : ROUND_NONE;
    if (is_partition_name(&member->name) && !strchr(entry->name, '.'))
        return ROUND_PARTITION_FOLDERS;
    if (text_ends_with(member->name.stem, "images") &&
        place_file(bundle->top, "META/misc_info.txt"))
        return ROUND_BUILT_IMAGES;
    return text_equal(entry->name, "lost+found") ? ROUND_NONE : ROUND_OTHER_FOLDERS;
}

static void list_members(struct search *search, struct bundle *bundle)
{
    struct error ignored;

    for (size_t i = 0; i < bundle->top->child_count; i++) {
        struct place *place = &bundle->top->children[i];
        struct member member = {place, naming_parse(place->entry.name, search->arena), ROUND_NONE};

        member.round = round_of(bundle, &member);
        bundle->has_slots |= is_partition_name(&member.name) && member.name.slot != SLOT_AUTOMATIC;
        bundle->folder_count += member.round == ROUND_OTHER_FOLDERS;
        if (member.round == ROUND_PARTITION_FOLDERS && !bundle->is_dump)
            bundle->is_dump = naming_looks_like_partition(place) ||
                              naming_looks_like_partition(place_directory(place, "system"));
        if (member.round != ROUND_NONE)
            LIST_PUSH(search->arena, &bundle->members, member);
    }
    /* A folder that cannot be read fails again when its turn comes. */
    bundle->is_dump |= !place_check(bundle->top, &ignored);
}

/* Samsung ships the same partitions in CSC_*, which wipes the data, and HOME_CSC_*. */
static bool repeats_csc(const struct bundle *bundle, const struct member *member)
{
    if (!text_starts_with(member->name.stem, "home_csc"))
        return false;
    for (size_t i = 0; i < bundle->members.count; i++)
        if (text_starts_with(bundle->members.items[i].name.stem, "csc"))
            return true;
    return false;
}

/* Why a member is not looked into, or NULL. */
static const char *reason_to_skip(const struct bundle *bundle, const struct member *member,
                                  const struct hints *outer)
{
    const struct entry *entry = &member->place->entry;
    const struct file_name *name = &member->name;

    /* A ROM may well be wrapped in a folder or archive that is called "firmware". */
    if (name->kind == NAME_FOREIGN &&
        (bundle->is_table || name->is_image || bundle->members.count > 1))
        return NOT_MOUNTED_REASON;
    if (name->slot != SLOT_AUTOMATIC && outer->slot != SLOT_AUTOMATIC &&
        name->slot != outer->slot && (bundle->is_table || is_partition_name(name)))
        return "it belongs to the other slot";
    if (outer->option && is_partition_name(name) && !text_equal(name->stem, outer->option) &&
        bundle->members.count > 1)
        return "another partition was asked for";
    if (entry->type == ENTRY_LINK)
        return "a link, and links are not followed on the host";
    if (entry->type == ENTRY_SPECIAL)
        return "not a regular file";
    return repeats_csc(bundle, member) ? "it repeats the CSC archive" : NULL;
}

static struct hints hints_for(const struct bundle *bundle, const struct member *member,
                              const struct hints *outer, bool is_beside_partitions)
{
    const bool is_named = is_partition_name(&member->name) ||
                          text_equal(member->name.stem, "super") ||
                          text_equal(member->name.stem, "payload");

    return (struct hints){
        .option = outer->option,
        .file_name = member->place->entry.name,
        .name = member->name,
        .folder = bundle->top,
        .slot = outer->slot,
        .layers = outer->layers,
        .wrappers = outer->wrappers + (member->place->entry.type == ENTRY_DIRECTORY),
        .is_required = is_named && (member->name.is_image || bundle->is_table),
        .is_in_table = bundle->is_table || member->round == ROUND_PARTITION_FOLDERS,
        .is_beside_partitions = member->round == ROUND_PARTITION_FOLDERS ||
                                (is_beside_partitions && member->round != ROUND_BUILT_IMAGES)};
}

static void take_member(struct search *search, const struct bundle *bundle,
                        const struct member *member, const struct hints *outer,
                        bool is_beside_partitions)
{
    struct place *place = member->place;
    const struct hints hints = hints_for(bundle, member, outer, is_beside_partitions);
    const char *reason = reason_to_skip(bundle, member, outer);
    const char *origin = place_label(place, search->arena);
    const bool is_folder = place->entry.type == ENTRY_DIRECTORY;
    struct error error;

    if (reason) {
        search_skip(search, origin, reason);
        return;
    }
    if (outer->option && is_beside_partitions && discovery_claim(search->found, outer->option))
        return;
    if (is_folder && (text_equal(hints.file_name, "ROOT") || text_equal(hints.file_name, "root")) &&
        is_beside_partitions) {
        search->found->root = search->found->root ? search->found->root : place;
        return;
    }
    /* Of the files named after a partition, only images are worth a mention. */
    if (is_partition_name(&member->name) && !hints.is_required && !is_folder &&
        discovery_claim(search->found, member->name.stem))
        return;
    if (is_partition_name(&member->name) && !strstr(hints.file_name, "sparsechunk") &&
        search_skip_duplicate(search, member->name.stem, origin))
        return;
    if (!(is_folder ? search_directory : search_file)(search, place, &hints, &error))
        search_fail(search, origin, &hints, &error);
}

/* The round in which a member is taken, given what the bundle has turned out to be. */
static enum round final_round(const struct bundle *bundle, const struct member *member,
                              bool is_beside_partitions)
{
    if (member->round == ROUND_PARTITION_FOLDERS && !bundle->is_dump && !is_beside_partitions)
        return ROUND_OTHER_FOLDERS;
    return member->round;
}

static void take_round(struct search *search, const struct bundle *bundle, enum round round,
                       const struct hints *hints, size_t first)
{
    const bool has_claims = search->found->claims.count > first;

    if (round == ROUND_BUILT_IMAGES && hints->wrappers > MOST_WRAPPERS)
        return;
    if (round == ROUND_OTHER_FILES && search_has_system(search, first, false))
        return;
    if (round == ROUND_OTHER_FOLDERS && !has_claims &&
        (hints->wrappers >= MOST_WRAPPERS || bundle->folder_count > MOST_WRAPPED_FOLDERS))
        return;
    for (size_t i = 0; i < bundle->members.count && search->fatal.kind == ERROR_NONE; i++) {
        struct member member = bundle->members.items[i];

        member.round = final_round(bundle, &member, has_claims);
        if (member.round != round)
            continue;
        take_member(search, bundle, &member, hints, has_claims);
        if (round == ROUND_PARTITION_FILES)
            search_set_final(search, first, true);
    }
    search_set_final(search, first, true);
}

static void add_images(struct search *search, struct place *folder, bool is_table,
                       const struct hints *hints)
{
    for (size_t i = 0; folder && !folder->volume->is_filesystem && i < place_count(folder); i++) {
        struct place *file = &folder->children[i];
        const struct file_name name = naming_parse(file->entry.name, search->arena);
        const enum slot slot = hints->slot == SLOT_AUTOMATIC ? SLOT_A : hints->slot;
        const char *ending = file->entry.name + strcspn(file->entry.name, ".");

        if (file->entry.type == ENTRY_FILE && (name.slot == SLOT_AUTOMATIC || name.slot == slot) &&
            (is_table || text_equal(ending, ".img") || text_equal(ending, ".img.lz4")))
            search_add_image(search, (struct input_image){.name = name.stem, .file = file});
    }
}

static bool take_members(struct search *search, void *bundle, const struct hints *hints,
                         struct error *error)
{
    const size_t first = search->found->claims.count;

    (void)error;
    add_images(search, ((struct bundle *)bundle)->top, ((struct bundle *)bundle)->is_table, hints);
    for (enum round round = ROUND_PARTITION_FILES; round <= ROUND_OTHER_FOLDERS; round++)
        take_round(search, bundle, round, hints, first);
    search_set_final(search, first, false);
    for (size_t i = 0; i < COUNT_OF(FIRMWARE_FOLDERS); i++)
        add_images(search, place_directory(((struct bundle *)bundle)->top, FIRMWARE_FOLDERS[i]),
                   false, hints);
    return true;
}

const char *search_source_build(struct search *search, struct place *top)
{
    static const char KEY[] = "pre-build=";
    const string_list lines = text_split(
        search->arena,
        place_text(place_file(top, OTA_METADATA), LIMIT_METADATA_FILE, search->arena), '\n');

    for (size_t i = 0; i < lines.count; i++)
        if (text_starts_with(lines.items[i], KEY))
            return lines.items[i] + strlen(KEY);
    return NULL;
}

/* An A/B OTA is left to its payload, which can be read over a base build. */
static bool refuse_incremental(struct search *search, struct place *top, struct error *error)
{
    const char *source_build = search_source_build(search, top);

    if (source_build && !place_file(top, "payload.bin"))
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: an incremental OTA from the build %s, " INCREMENTAL_ADVICE,
                    place_label(top, search->arena), source_build);
    return place_check(top, error);
}

bool search_bundle(struct search *search, struct place *top, const struct hints *hints,
                   bool is_table, struct error *error)
{
    struct bundle bundle = {.top = top, .is_table = is_table};

    if (!place_list(top, error) || !refuse_incremental(search, top, error))
        return false;
    list_members(search, &bundle);
    if (bundle.has_slots)
        return search_slots(search, take_members, &bundle, hints, error);
    return take_members(search, &bundle, hints, error);
}
