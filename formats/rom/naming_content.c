#include "formats/rom/naming_content.h"

#include "formats/base/limits.h"

#define CYGWIN_LINK_MAGIC "!<symlink>"
#define UTF16_MARK "\xff\xfe"

enum {
    LONGEST_LINK_FILE = 128,
};

static size_t count_lines_starting(const char *text, const char *prefix)
{
    size_t count = 0;

    for (const char *line = text; *line; line += strcspn(line, "\n")) {
        line += strspn(line, " \t\r\n");
        count += text_starts_with(line, prefix);
    }
    return count;
}

/* ROMs copy a key or two of other partitions to pose as stock builds, so the majority decides. */
static const char *name_by_properties(const char *text, struct arena *scratch)
{
    const char *name = NULL;
    size_t most = 0;

    for (size_t i = 0; i < COUNT_OF(STANDARD_NAMES); i++) {
        const size_t count =
            count_lines_starting(text, arena_format(scratch, "ro.%s.build.", STANDARD_NAMES[i]));

        if (count > most) {
            most = count;
            name = STANDARD_NAMES[i];
        }
    }
    return name;
}

bool naming_holds_framework(struct place *top)
{
    return place_file(top, "framework/framework-res.apk") != NULL;
}

static const char *name_partition(struct place *top, struct arena *scratch)
{
    if (naming_holds_framework(top))
        return "system";

    const char *own = place_text(place_file(top, "build.prop"), LIMIT_PROPERTY_FILE, scratch);
    const char *name = name_by_properties(own, scratch);

    if (!name)
        name = name_by_properties(
            place_text(place_file(top, "etc/build.prop"), LIMIT_PROPERTY_FILE, scratch), scratch);
    /* Before Android 10 the system partition's keys do not carry its name. */
    if (!name && (count_lines_starting(own, "ro.build.version.sdk=") > 0 ||
                  count_lines_starting(own, "ro.build.id=") > 0 ||
                  count_lines_starting(own, "ro.build.fingerprint=") > 0))
        return "system";
    return name;
}

static bool is_above_system(struct place *top)
{
    struct place *system = place_directory(top, "system");

    if (place_file(system, "build.prop"))
        return true;
    return system && !place_file(top, "build.prop") && !place_directory(system, "system") &&
           naming_looks_like_partition(system);
}

struct content naming_by_content(struct place *top)
{
    /* Dump scripts leave the pieces of unpacked APEXes in the root of system. */
    if ((place_file(top, "apex_manifest.pb") || place_file(top, "apex_manifest.json")) &&
        !place_file(top, "system/build.prop"))
        return (struct content){.kind = CONTENT_APEX};
    if (place_find(top, "system-other-odex-marker"))
        return (struct content){.kind = CONTENT_SYSTEM_OTHER};
    if (is_above_system(top))
        return (struct content){.kind = CONTENT_ABOVE_SYSTEM};

    struct arena *scratch = arena_new();
    const char *name = name_partition(top, scratch);

    arena_free(scratch);
    return (struct content){name ? CONTENT_PARTITION : CONTENT_UNKNOWN, name};
}

static bool has_any(struct place *top, const char *const *paths, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (place_find(top, paths[i]))
            return true;
    return false;
}

bool naming_looks_like_root(struct place *top)
{
    static const char *const MARKS[] = {"init",         "init.rc", "init.environ.rc", "proc",
                                        "default.prop", "acct",    "prop.default"};
    static const char *const LINKS[] = {"bin", "etc", "vendor", "product", "system_ext"};

    for (size_t i = 0; i < COUNT_OF(LINKS); i++) {
        const struct place *link = place_find(top, LINKS[i]);

        if (link && link->entry.type == ENTRY_LINK &&
            text_starts_with(link->entry.target, "/system/"))
            return true;
    }
    return has_any(top, MARKS, COUNT_OF(MARKS));
}

bool naming_has_apps_or_properties(struct place *top)
{
    return place_file(top, "build.prop") || place_file(top, "etc/build.prop") ||
           place_directory(top, "app") || place_directory(top, "priv-app");
}

bool naming_looks_like_partition(struct place *top)
{
    static const char *const MARKS[] = {
        "overlay",      "framework/framework-res.apk", "etc/permissions", "etc/sysconfig",
        "default.prop",
    };

    return naming_has_apps_or_properties(top) || has_any(top, MARKS, COUNT_OF(MARKS));
}

bool naming_holds_images(struct place *top, struct arena *arena)
{
    for (size_t i = 0; i < place_count(top); i++) {
        const struct entry *entry = &top->children[i].entry;
        const struct file_name name = naming_parse(entry->name, arena);
        const char *partition = naming_suggested_partition(&name);

        if (entry->type != ENTRY_DIRECTORY && name.is_image &&
            (text_equal(partition, "system") || text_equal(partition, "super")))
            return true;
    }
    return false;
}

bool naming_holds_packed_rom(struct place *top, struct arena *arena)
{
    static const char *const DIRECTORIES[] = {"app", "priv-app", "framework",
                                              "etc", "overlay",  "system"};

    if (naming_holds_images(top, arena))
        return true;
    if (has_any(top, DIRECTORIES, COUNT_OF(DIRECTORIES)))
        return false;
    for (size_t i = 0; i < place_count(top); i++) {
        const char *name = top->children[i].entry.name;

        if (top->children[i].entry.type == ENTRY_DIRECTORY &&
            naming_holds_images(&top->children[i], arena))
            return true;
        if (naming_parse(name, arena).is_image || naming_is_archive(name))
            return true;
    }
    return false;
}

bool naming_holds_content(struct place *directory)
{
    if (!directory || directory->entry.type != ENTRY_DIRECTORY)
        return false;
    if (place_file(directory, "build.prop") || place_file(directory, "default.prop"))
        return true;
    for (size_t i = 0; i < place_count(directory); i++) {
        struct place *child = &directory->children[i];

        if (child->entry.type == ENTRY_DIRECTORY && !text_equal(child->entry.name, "lost+found") &&
            place_count(child) > 0)
            return true;
    }
    return false;
}

/* Git without core.symlinks writes the bare target; Cygwin a magic and, mostly, UTF-16. */
static const char *decode_link_file(const char *bytes, size_t size, struct arena *arena)
{
    char *target = ARENA_ARRAY(arena, char, size + 1);
    size_t position = text_starts_with(bytes, CYGWIN_LINK_MAGIC) ? strlen(CYGWIN_LINK_MAGIC) : 0;
    const bool is_wide = text_starts_with(bytes + position, UTF16_MARK);
    size_t length = 0;

    for (position += is_wide ? strlen(UTF16_MARK) : 0; position < size; position += is_wide ? 2 : 1)
        target[length++] = bytes[position];
    length = strspn(target, NAME_CHARACTERS "./");
    if (target[length + strspn(target + length, "\r\n")] != '\0' || !memchr(target, '/', length))
        return NULL;
    target[length] = '\0';
    return target;
}

const char *naming_link_target(struct place *place, struct arena *arena)
{
    if (!place || place->entry.type == ENTRY_LINK)
        return place ? place->entry.target : NULL;
    if (place->entry.type != ENTRY_FILE || place->entry.size > LONGEST_LINK_FILE)
        return NULL;

    const char *bytes = place_text(place, LONGEST_LINK_FILE, arena);

    return *bytes ? decode_link_file(bytes, (size_t)place->entry.size, arena) : NULL;
}
