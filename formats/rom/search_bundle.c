/*
 * A bundle is whatever holds partitions side by side: a dump, a build's output, an archive or a
 * partition table. One partition may be there in several forms, so the members are taken in rounds.
 * What an earlier round found is final; two forms in one round are an error, since either could be
 * the one that ships.
 */
#include <string.h>

#include "formats/base/limits.h"
#include "formats/rom/search.h"

#include "formats/rom/naming_content.h"
#include "formats/rom/search_build_output.h"

enum {
    MOST_WRAPPERS = 4,         /* folders above a ROM, as in out/target/product/NAME */
    MOST_WRAPPED_FOLDERS = 16, /* a folder with more is not wrapping a ROM */
};

/* Where a target_files and a block OTA keep the images of firmware. */
static const char *const FIRMWARE_FOLDERS[] = {"RADIO", "firmware-update"};

enum round {
    ROUND_NONE,
    ROUND_PLAIN_IMAGES,   /* system.img, which is what fastboot flashes */
    ROUND_PACKED_IMAGES,  /* system.img.lz4, system-sign.img */
    ROUND_SUPER,          /* super.img, payload.bin */
    ROUND_PACKED_SUPER,   /* super.img.zst */
    ROUND_OTHER_SUPERS,   /* super_1.img, super.bak.img */
    ROUND_RENAMED_IMAGES, /* system.bak.img, system.tar */
    ROUND_OTHER_IMAGES,
    ROUND_PARTITION_FOLDERS,
    ROUND_BUILT_IMAGES, /* IMAGES in a target_files */
    ROUND_OTHER_FILES,  /* archives, above all */
    ROUND_OTHER_FOLDERS,
    ROUND_FIRMWARE, /* Firmware/, ota.zip: mostly beside the ROM, but sometimes around it */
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
    size_t first_claim; /* the claims from here on come from this bundle */
    LIST_OF(struct member) members;
};

static bool is_partition_name(const struct file_name *name)
{
    return name->kind == NAME_STANDARD || name->kind == NAME_EXTRA;
}

static bool is_super_name(const struct file_name *name)
{
    return text_equal(name->stem, "super") || text_equal(name->stem, "payload");
}

static enum round round_of_file(const struct bundle *bundle, const struct file_name *name,
                                enum name_form form)
{
    if (is_partition_name(name) && form == FORM_RENAMED)
        return ROUND_RENAMED_IMAGES;
    if (is_partition_name(name))
        return form == FORM_PLAIN ? ROUND_PLAIN_IMAGES : ROUND_PACKED_IMAGES;
    if (!name->is_image && !bundle->is_table)
        return naming_may_wrap_rom(name) || text_starts_with(name->stem, "recovery")
                   ? ROUND_FIRMWARE
                   : ROUND_OTHER_FILES;
    if (is_super_name(name) && form != FORM_RENAMED)
        return form == FORM_PLAIN || text_equal(name->stem, "payload") ? ROUND_SUPER
                                                                       : ROUND_PACKED_SUPER;
    return is_super_name(name) || text_starts_with(name->stem, "super") ? ROUND_OTHER_SUPERS
                                                                        : ROUND_OTHER_IMAGES;
}

static enum round round_of_folder(const struct bundle *bundle, const struct member *member)
{
    const char *name = member->place->entry.name;

    if (is_partition_name(&member->name) && !strchr(name, '.'))
        return ROUND_PARTITION_FOLDERS;
    if (text_ends_with(member->name.stem, "images") &&
        place_file(bundle->top, "META/misc_info.txt"))
        return ROUND_BUILT_IMAGES;
    if (naming_may_wrap_rom(&member->name))
        return ROUND_FIRMWARE;
    return text_equal(name, "lost+found") ? ROUND_NONE : ROUND_OTHER_FOLDERS;
}

static bool is_app_or_library(const char *name)
{
    static const char *const SUFFIXES[] = {".apk", ".apex", ".capex", ".jar", ".so"};

    for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++)
        if (text_ends_with(name, SUFFIXES[i]))
            return true;
    return false;
}

static enum round round_of(const struct bundle *bundle, const struct member *member,
                           struct arena *arena)
{
    const struct entry *entry = &member->place->entry;

    if (entry->name[0] == '.' || is_app_or_library(entry->name))
        return ROUND_NONE;
    if (entry->type == ENTRY_DIRECTORY && !entry->fault)
        return round_of_folder(bundle, member);

    const enum round round = round_of_file(bundle, &member->name, naming_form(entry->name, arena));

    /* Images inside a filesystem are ordinary files, but Android for PCs wraps system.img in one.
     */
    if (bundle->top->volume->is_filesystem)
        return round == ROUND_PLAIN_IMAGES && member->name.kind == NAME_STANDARD &&
                       !bundle->top->parent
                   ? round
                   : ROUND_NONE;
    return round;
}

static void list_members(struct search *search, struct bundle *bundle)
{
    struct error ignored;

    for (size_t i = 0; i < bundle->top->child_count; i++) {
        struct place *place = &bundle->top->children[i];
        struct member member = {place, naming_parse(place->entry.name, search->arena), ROUND_NONE};

        member.round = round_of(bundle, &member, search->arena);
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

/* Why the ROM does not need a member, or NULL. */
static const char *reason_to_skip(struct search *search, const struct bundle *bundle,
                                  const struct member *member, const struct hints *outer)
{
    const struct file_name *name = &member->name;

    if (member->round == ROUND_FIRMWARE)
        return search_has_system(search, bundle->first_claim, false) ? NOT_MOUNTED_REASON : NULL;
    /* A ROM may be wrapped in a folder or archive of any name. */
    if (name->kind == NAME_FOREIGN &&
        (bundle->is_table || name->is_image || bundle->members.count > 1))
        return NOT_MOUNTED_REASON;
    if (name->slot != SLOT_AUTOMATIC && outer->slot != SLOT_AUTOMATIC &&
        name->slot != outer->slot && (bundle->is_table || is_partition_name(name)))
        return "it belongs to the other slot";
    if (outer->option && is_partition_name(name) && !text_equal(name->stem, outer->option) &&
        bundle->members.count > 1)
        return "another partition was asked for";
    if (repeats_csc(bundle, member))
        return "it repeats the CSC archive";
    if (member->round == ROUND_OTHER_FILES)
        return build_output_repeats_archive(member->place, search->arena);
    if (member->round != ROUND_PARTITION_FOLDERS || outer->option)
        return NULL;

    const struct claim *earlier = discovery_claim(search->found, name->stem);

    return earlier && earlier->is_final ? NULL : build_output_stub(search, member->place);
}

/* A dump may keep the device's own links, such as vendor -> /system/vendor. */
static bool is_device_link(const struct entry *entry)
{
    static const char *const TARGETS[] = {"/system/", "/vendor/", "system/", "vendor/"};

    for (size_t i = 0; entry->type == ENTRY_LINK && i < COUNT_OF(TARGETS); i++)
        if (text_starts_with(entry->target, TARGETS[i]) && !strchr(entry->name, '.'))
            return true;
    return false;
}

static void skip_special(struct search *search, const struct member *member,
                         const struct hints *hints, const char *origin)
{
    const struct entry *entry = &member->place->entry;
    const bool names_partition = is_partition_name(&member->name) || is_super_name(&member->name);
    const bool is_part = member->name.is_image || (names_partition && !strchr(entry->name, '.'));

    if (is_part && !is_device_link(entry))
        search_skip_unread(search, hints, naming_suggested_partition(&member->name), origin,
                           entry->type == ENTRY_LINK
                               ? "a link, and links in a folder are not followed; give the files "
                                 "as operands, or copy them"
                               : "not a regular file");
}

/* Whether a folder has STEM.img for one of AOSP's partitions that has not been found yet. */
static bool holds_wanted_image(const struct search *search, struct place *folder)
{
    for (size_t i = 0; i < place_count(folder); i++) {
        const struct entry *entry = &folder->children[i].entry;

        if (entry->type != ENTRY_FILE || !text_ends_with(entry->name, ".img"))
            continue;

        const struct file_name name = naming_parse(entry->name, search->arena);

        if (name.kind == NAME_STANDARD && !discovery_claim(search->found, name.stem))
            return true;
    }
    return false;
}

/* vendor.img may lie beside a folder that holds the other images, or in a folder of its own. */
static bool may_hold_images(const struct search *search, const struct bundle *bundle,
                            const struct member *member)
{
    if (member->place->entry.type != ENTRY_DIRECTORY)
        return false;
    if (!search_has_system(search, bundle->first_claim, false) &&
        naming_holds_images(member->place, search->arena))
        return true;
    return !bundle->top->volume->is_filesystem && !naming_looks_like_partition(member->place) &&
           holds_wanted_image(search, member->place);
}

static struct hints hints_for(const struct search *search, const struct bundle *bundle,
                              const struct member *member, const struct hints *outer,
                              bool has_claims)
{
    const bool is_named = is_partition_name(&member->name) || is_super_name(&member->name);
    const bool is_folder = member->place->entry.type == ENTRY_DIRECTORY;

    return (struct hints){
        .option = outer->option,
        .file_name = member->place->entry.name,
        .name = member->name,
        .folder = bundle->top,
        .slot = outer->slot,
        .layers = outer->layers,
        .wrappers = outer->wrappers + is_folder,
        .is_required = is_named && (member->name.is_image || bundle->is_table),
        .is_in_table = bundle->is_table || member->round == ROUND_PARTITION_FOLDERS,
        .is_beside_partitions = !may_hold_images(search, bundle, member) &&
                                (member->round == ROUND_PARTITION_FOLDERS ||
                                 (has_claims && member->round != ROUND_BUILT_IMAGES))};
}

static bool is_duplicate(struct search *search, const struct member *member,
                         const struct hints *hints, const char *origin)
{
    const struct claim *earlier =
        is_partition_name(&member->name) ? discovery_claim(search->found, member->name.stem) : NULL;

    if (!earlier || !earlier->is_final || strstr(hints->file_name, "sparsechunk"))
        return false;
    /* Of the files named after a partition, only images are worth a mention. */
    return (!hints->is_required && member->place->entry.type != ENTRY_DIRECTORY) ||
           search_skip_duplicate(search, member->name.stem, origin);
}

/* The name of the member promises a partition, and the content gave none. */
static void skip_empty(struct search *search, const struct member *member,
                       const struct hints *hints, const char *origin)
{
    const bool is_super = is_super_name(&member->name);
    const char *partition = is_super ? "system" : member->name.stem;

    if (discovery_claim(search->found, partition))
        return;
    if (hints->is_required ||
        (member->round == ROUND_PARTITION_FOLDERS && text_equal(partition, "system")))
        search_skip_unread(search, hints, partition, origin,
                           arena_format(search->arena, "it holds no %s partition", partition));
}

static void search_member(struct search *search, const struct member *member,
                          const struct hints *hints, const char *origin)
{
    struct place *place = member->place;
    const bool is_folder = place->entry.type == ENTRY_DIRECTORY;
    const size_t first_claim = search->found->claims.count;
    const size_t results = search_result_count(search);
    struct error error;

    if (!(is_folder ? search_directory : search_file)(search, place, hints, &error))
        search_fail(search, origin, hints, &error);
    else if (search_result_count(search) == results)
        skip_empty(search, member, hints, origin);
    for (size_t i = first_claim; !is_folder && i < search->found->claims.count; i++)
        search->found->claims.items[i].file = place;
}

static void take_member(struct search *search, const struct bundle *bundle,
                        const struct member *member, const struct hints *outer, bool has_claims)
{
    const struct entry *entry = &member->place->entry;
    const char *reason = reason_to_skip(search, bundle, member, outer);
    const char *origin = place_label(member->place, search->arena);

    if (reason) {
        search_skip(search, origin, reason);
        return;
    }
    if (outer->option && has_claims && discovery_claim(search->found, outer->option))
        return;
    if (entry->type == ENTRY_DIRECTORY && has_claims &&
        (text_equal(entry->name, "ROOT") || text_equal(entry->name, "root"))) {
        /* Each half of a split build has a root, and that of the system half counts. */
        if (!search->found->root || search_has_system(search, bundle->first_claim, true))
            search->found->root = member->place;
        return;
    }

    const struct hints hints = hints_for(search, bundle, member, outer, has_claims);

    if (is_duplicate(search, member, &hints, origin))
        return;
    if (entry->type == ENTRY_LINK || entry->type == ENTRY_SPECIAL)
        skip_special(search, member, &hints, origin);
    else if (hints.is_required && !bundle->is_table &&
             naming_link_target(member->place, search->arena))
        search_skip_unread(search, &hints, naming_suggested_partition(&member->name), origin,
                           "a link that was copied as a text file; copy the image itself");
    else
        search_member(search, member, &hints, origin);
}

/* The round in which a member is taken, given what the bundle has turned out to be. */
static enum round final_round(const struct bundle *bundle, const struct member *member,
                              bool has_claims)
{
    if (member->round == ROUND_PARTITION_FOLDERS && !bundle->is_dump && !has_claims)
        return ROUND_OTHER_FOLDERS;
    return member->round;
}

static bool is_round_needed(const struct search *search, const struct bundle *bundle,
                            enum round round, const struct hints *hints)
{
    const bool has_claims = search->found->claims.count > bundle->first_claim;

    switch (round) {
    case ROUND_BUILT_IMAGES:
    case ROUND_FIRMWARE:
        return hints->wrappers <= MOST_WRAPPERS;
    case ROUND_OTHER_FILES:
        return !search_has_system(search, bundle->first_claim, false);
    case ROUND_OTHER_FOLDERS:
        return has_claims ||
               (hints->wrappers < MOST_WRAPPERS && bundle->folder_count <= MOST_WRAPPED_FOLDERS);
    default:
        return true;
    }
}

static void take_round(struct search *search, const struct bundle *bundle, enum round round,
                       const struct hints *hints)
{
    const bool has_claims = search->found->claims.count > bundle->first_claim;

    for (size_t i = 0; i < bundle->members.count && search->fatal.kind == ERROR_NONE; i++) {
        struct member member = bundle->members.items[i];

        member.round = final_round(bundle, &member, has_claims);
        if (member.round != round)
            continue;
        take_member(search, bundle, &member, hints, has_claims);
        /* Forms of one image are alike, and a vendor's own partition may come for each carrier. */
        if (round <= ROUND_PACKED_IMAGES ||
            (round == ROUND_RENAMED_IMAGES && member.name.kind == NAME_EXTRA))
            search_set_final(search, bundle->first_claim, true);
    }
    search_set_final(search, bundle->first_claim, true);
}

static void add_images(struct search *search, struct place *folder, bool is_table, enum slot slot)
{
    for (size_t i = 0; folder && !folder->volume->is_filesystem && i < place_count(folder); i++) {
        struct place *file = &folder->children[i];
        const char *ending = file->entry.name + strcspn(file->entry.name, ".");

        if (file->entry.type != ENTRY_FILE ||
            !(is_table || text_equal(ending, ".img") || text_equal(ending, ".img.lz4")))
            continue;

        const struct file_name name = naming_parse(file->entry.name, search->arena);

        if (name.slot == SLOT_AUTOMATIC || name.slot == (slot == SLOT_B ? SLOT_B : SLOT_A))
            search_add_image(search, (struct input_image){.name = name.stem, .file = file});
    }
}

static bool take_members(struct search *search, void *subject, const struct hints *hints,
                         struct error *error)
{
    struct bundle *bundle = subject;

    (void)error;
    bundle->first_claim = search->found->claims.count;
    add_images(search, bundle->top, bundle->is_table, hints->slot);
    for (enum round round = ROUND_PLAIN_IMAGES; round <= ROUND_FIRMWARE; round++)
        if (is_round_needed(search, bundle, round, hints))
            take_round(search, bundle, round, hints);
    search_set_final(search, bundle->first_claim, false);
    for (size_t i = 0; i < COUNT_OF(FIRMWARE_FOLDERS); i++)
        add_images(search, place_directory(bundle->top, FIRMWARE_FOLDERS[i]), false, hints->slot);
    for (size_t i = bundle->first_claim; i < search->found->claims.count; i++)
        build_output_check_age(search, bundle->top, &search->found->claims.items[i]);
    return true;
}

const char *search_source_build(struct search *search, struct place *top)
{
    static const char KEY[] = "pre-build=";
    const char *text =
        place_text(place_file(top, OTA_METADATA), LIMIT_METADATA_FILE, search->arena);
    const string_list lines = text_split(search->arena, text, '\n');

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
