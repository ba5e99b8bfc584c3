#include "tests/support/scratch_tree.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/base/text.h"

enum {
    OPEN_DIRECTORIES = 8,
};

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *position)
{
    (void)status;
    (void)type;
    (void)position;
    return remove(path);
}

static void remove_all(void *path)
{
    nftw(path, remove_one, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
}

/* Ends `text` at the separator, and returns what follows it or NULL. */
static char *cut(char *text, const char *separator)
{
    char *found = strstr(text, separator);

    if (!found)
        return NULL;
    *found = '\0';
    return found + strlen(separator);
}

static bool write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");

    for (; file && *text; text++)
        fputc(*text == '|' ? '\n' : *text, file);
    return file && fclose(file) == 0;
}

static bool create(char *path)
{
    const char *text = cut(path, ": ");
    const char *target = cut(path, " -> ");

    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
    if (target)
        return symlink(target, path) == 0;
    return text_ends_with(path, "/") || write_file(path, text_or(text, ""));
}

const char *scratch_tree(const char *description, struct arena *arena)
{
    const string_list lines = text_split(arena, description, '\n');
    char *root = arena_format(arena, "%s/romaudit-XXXXXX", text_or(getenv("TMPDIR"), "/tmp"));

    if (!mkdtemp(root))
        abort();
    arena_defer(arena, remove_all, root);
    for (size_t i = 0; i < lines.count; i++)
        if (!create(arena_format(arena, "%s/%s", root, lines.items[i])))
            abort();
    return root;
}
