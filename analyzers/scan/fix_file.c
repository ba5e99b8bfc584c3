#include "analyzers/scan/fix_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "analyzers/android/user_install.h"

enum {
    MOST_NAME_BYTES = 200, /* with its stem, a name stays below the 255 bytes of a filesystem */
};

static int compare_with_file(const void *path, const void *file)
{
    return strcmp(path, ((const struct config_file *)file)->path);
}

static bool is_taken(const struct rom *rom, const char *path)
{
    return rom->config_files.count &&
           bsearch(path, rom->config_files.items, rom->config_files.count,
                   sizeof *rom->config_files.items, compare_with_file);
}

const char *fix_file_path(const struct boot *boot, const char *partition, const char *stem,
                          const char *package)
{
    struct arena *arena = boot->platform->arena;
    char *name = arena_substring(arena, package, strnlen(package, MOST_NAME_BYTES));

    for (char *next = name; *next; next++)
        if (!isalnum((unsigned char)*next) && *next != '.')
            *next = '_';

    const char *path = arena_format(arena, "/%s/etc/%s-%s.xml", partition, stem, name);

    for (unsigned number = 2; is_taken(boot->platform->rom, path); number++)
        path = arena_format(arena, "/%s/etc/%s-%s-%u.xml", partition, stem, name, number);
    return path;
}

void fix_file_install(const struct boot *boot, struct finding *finding)
{
    struct arena *arena = boot->platform->arena;

    if (user_install_is_uninstalled(boot->platform, finding->package)) {
        finding->fix = "Leave the package installed for user 0, unless you mean to stop it.";
    } else if (!user_install_takes_entry(boot->platform, finding->package)) {
        finding->fix = "To install the package, remove its <do-not-install-in> for user 0's type.";
    } else {
        finding->fix_file =
            fix_file_path(boot, "system", "sysconfig/install-in-user-type", finding->package);
        finding->fix = arena_format(
            arena, "To install the package for user 0, save this as %s:", finding->fix_file);
        finding->snippet = arena_format(arena,
                                        "<config>\n"
                                        "    <install-in-user-type package=\"%s\">\n"
                                        "        <install-in user-type=\"SYSTEM\"/>\n"
                                        "    </install-in-user-type>\n"
                                        "</config>",
                                        fix_file_escape(arena, finding->package));
    }
}

const char *fix_file_escape(struct arena *arena, const char *text)
{
    static const char special[] = "\"&<>\t\n\r";
    string_list pieces = {0};
    size_t length = strcspn(text, special);

    for (; text[length]; text += length + 1, length = strcspn(text, special))
        LIST_PUSH(arena, &pieces,
                  arena_format(arena, "%.*s&#%d;", (int)length, text, text[length]));
    if (pieces.count == 0)
        return text;
    LIST_PUSH(arena, &pieces, text);
    return text_join(arena, &pieces, "");
}
