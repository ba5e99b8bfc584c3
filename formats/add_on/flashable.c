/* Zips for a recovery: MindTheGapps and its like are read, the others are told by name. */
#include <string.h>

#include "formats/add_on/installers.h"
#include "formats/base/limits.h"

enum {
    DEEPEST_SEARCH = 6,
    MOST_FOUND = 64,
};

static bool is_packed(const char *name)
{
    static const char *const endings[] = {".apk", ".apks", ".apex", ".zip", ".tar", ".tgz", ".gz",
                                          ".xz",  ".lz",   ".7z",   ".br",  ".zst", ".img"};

    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (text_ends_with(name, endings[i]))
            return true;
    return false;
}

static bool is_part(const struct add_on *add_on, const struct place *place)
{
    for (size_t i = 0; i < add_on->parts.count; i++)
        if (add_on->parts.items[i].place == place)
            return true;
    return false;
}

struct search {
    const struct add_on *add_on;
    struct arena *arena;
    string_list found;
};

static void search_folder(struct search *search, struct place *folder, const char *prefix,
                          unsigned depth)
{
    for (size_t i = 0; i < place_count(folder) && search->found.count < MOST_FOUND; i++) {
        struct place *child = &folder->children[i];
        const char *name = child->entry.name;

        if (name[0] == '.' || is_part(search->add_on, child))
            continue;
        if (child->entry.type == ENTRY_FILE && is_packed(name))
            LIST_PUSH(search->arena, &search->found,
                      arena_format(search->arena, "%s%s", prefix, name));
        else if (child->entry.type == ENTRY_DIRECTORY && depth < DEEPEST_SEARCH)
            search_folder(search, child, arena_format(search->arena, "%s%s/", prefix, name),
                          depth + 1);
    }
}

string_list flashable_find_packed(const struct add_on *add_on, struct place *top,
                                  struct arena *arena)
{
    struct search search = {.add_on = add_on, .arena = arena};

    search_folder(&search, top, "", 0);
    return search.found;
}

static bool holds_tar_files(struct place *folder)
{
    for (size_t i = 0; folder && i < place_count(folder); i++)
        if (strstr(folder->children[i].entry.name, ".tar."))
            return true;
    return false;
}

bool flashable_check_kind(const struct add_on *add_on, struct place *top, struct error *error)
{
    const char *kind = NULL;

    if (place_file(top, "payload.bin") || place_file(top, "system.transfer.list"))
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: a ROM or an OTA, and no add-on; give it without --add", add_on->input);
    if (place_directory(top, "AppSet") || place_file(top, "afzc/nikgapps.config"))
        kind = "a NikGapps";
    else if (holds_tar_files(place_directory(top, "Core")) ||
             holds_tar_files(place_directory(top, "GApps")))
        kind = "an Open GApps";
    return !kind || FAIL(error, ERROR_UNSUPPORTED,
                         "%s: %s package, whose script chooses what to install and to remove, and "
                         "scripts are never run; " ADD_BY_PATH ", and use --remove for the apps "
                         "that it replaces",
                         add_on->input, kind);
}

/* Without these two steps of its script, the ROM would seem to get two copies of an app. */
static void read_mind_the_gapps(struct add_on *add_on, struct place *top, const char *script,
                                struct arena *arena)
{
    if (strstr(script, "priv-app/Provision")) {
        LIST_PUSH(arena, &add_on->removed, "/system/priv-app/Provision");
        LIST_PUSH(arena, &add_on->removed, "/system_ext/priv-app/Provision");
    }
    if (strstr(script, "VelvetTitan") && place_directory(top, "system/product/priv-app/Velvet"))
        LIST_PUSH(arena, &add_on->left_out, "/product/priv-app/VelvetTitan");
    add_on->name = "MindTheGapps";
    LIST_PUSH(arena, &add_on->remarks,
              "MindTheGapps is judged as it installs on a phone with enough memory and space. On "
              "other devices its script leaves out some apps.");
}

void flashable_read(struct add_on *add_on, struct place *top, struct arena *arena)
{
    const char *script = place_text(place_file(top, UPDATE_BINARY), LIMIT_INSTALL_SCRIPT, arena);

    add_on->kind = ADD_ON_FLASHABLE;
    LIST_PUSH(arena, &add_on->not_run, "update-binary");
    if (strstr(script, "MindTheGapps"))
        read_mind_the_gapps(add_on, top, script, arena);
    LIST_PUSH(arena, &add_on->doubts,
              "its update-binary was not run, and may leave out, move or delete files");
}
