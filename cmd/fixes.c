#include "cmd/fixes.h"

#include <errno.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/stat.h>

#include "cmd/report/document/document.h"
#include "cmd/report/output.h"
#include "formats/add_on/add_on.h"

#define XML_DECLARATION "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n"
#define XML_ENDING ".xml"

enum link_rule {
    LINKS_FOLLOWED, /* in the path that the user gave */
    LINKS_REFUSED,  /* below it, where one would lead out of the folder */
};

static bool check_inputs(const struct run *run, const char *path, struct error *error)
{
    const string_list inputs = options_inputs(&run->options, run->arena);
    const char *input = output_clash(path, &inputs);

    return !input || FAIL(error, ERROR_IO,
                          "--fixes: writing %s would change %s, an input of this run; choose "
                          "another folder",
                          path, input);
}

/* Makes each folder of `path` whose name ends after the first `known` bytes. */
static bool make_folders(const struct run *run, const char *path, size_t known,
                         enum link_rule links, struct error *error)
{
    for (size_t end = known; path[end];) {
        end += strspn(path + end, "/");
        end += strcspn(path + end, "/");

        const char *folder = arena_substring(run->arena, path, end);
        struct stat status;

        if ((links == LINKS_FOLLOWED ? stat : lstat)(folder, &status) == 0) {
            if (!S_ISDIR(status.st_mode))
                return FAIL(error, ERROR_IO, "--fixes: %s is %s", folder,
                            S_ISLNK(status.st_mode) ? "a link, which is not followed"
                                                    : "no folder");
        } else if (!check_inputs(run, folder, error)) {
            return false;
        } else if (mkdir(folder, S_IRWXU | S_IRWXG | S_IRWXO) != 0) {
            return FAIL(error, ERROR_IO, "--fixes: cannot make %s: %s", folder, strerror(errno));
        }
    }
    return true;
}

bool fixes_prepare(struct run *run)
{
    const char *folder = run->options.fixes;
    struct error error = {ERROR_MALFORMED, "--fixes takes the name of a folder"};

    if (!folder || (*folder && make_folders(run, folder, 0, LINKS_FOLLOWED, &error) &&
                    check_inputs(run, folder, &error)))
        return true;
    run_complain("%s", error.message);
    return false;
}

/* A saved report may name any path. */
static bool is_fix_path(const char *path, struct arena *arena)
{
    return text_equal(path, add_on_device_path(path, arena)) &&
           fnmatch("/*/etc/*/*" XML_ENDING, path, FNM_PATHNAME | FNM_PERIOD) == 0;
}

static bool write_fix(const struct run *run, const char *device_path, const char *snippet,
                      struct error *error)
{
    struct arena *arena = run->arena;
    const char *folder = run->options.fixes;
    const char *path =
        arena_format(arena, "%s%s", folder, device_path + text_ends_with(folder, "/"));
    const char *parent = arena_substring(arena, path, (size_t)(strrchr(path, '/') - path));
    const char *content = arena_format(arena, XML_DECLARATION "%s\n", snippet);
    struct stat status;

    if (!make_folders(run, parent, strlen(folder), LINKS_REFUSED, error))
        return false;
    if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return FAIL(error, ERROR_IO, "--fixes: %s is there, and is no regular file", path);
    return check_inputs(run, path, error) &&
           output_store(path, (struct bytes){(const uint8_t *)content, strlen(content)}, error);
}

/* Two copies of one package may each need a file. NULL if this content is written already. */
static const char *claim_path(struct map *snippets, const struct finding *finding,
                              struct arena *arena)
{
    const char *path = finding->fix_file;
    const int stem = (int)(strlen(path) - strlen(XML_ENDING));

    for (unsigned copy = 2; map_get(snippets, path); copy++) {
        if (text_equal(map_get(snippets, path), finding->snippet))
            return NULL;
        path = arena_format(arena, "%.*s-copy%u" XML_ENDING, stem, finding->fix_file, copy);
    }
    map_put(snippets, path, finding->snippet);
    return path;
}

static bool fix_finding(struct run *run, const struct finding *finding, struct map *snippets,
                        string_list *written, struct error *error)
{
    const bool has_file = finding->rule == RULE_PRIVAPP_PERMISSION_MISSING ||
                          finding->rule == RULE_OEM_PERMISSION_MISSING;

    if (!finding->fix_file && !has_file)
        return true;
    if (!finding->fix_file || !finding->snippet || !is_fix_path(finding->fix_file, run->arena))
        return FAIL(error, ERROR_MALFORMED,
                    "--fixes: the report names no valid file for the fix of %s; scan the images "
                    "again",
                    text_or(finding->package, rule_text(finding->rule)->id));

    const char *path = claim_path(snippets, finding, run->arena);

    if (path && !write_fix(run, path, finding->snippet, error))
        return false;
    if (path)
        LIST_PUSH(run->arena, written, path);
    return true;
}

void fixes_write(struct run *run, json_t *document)
{
    json_object_del(document, "fixes"); /* of a saved report */
    if (!run->options.fixes)
        return;

    json_t *json = document_add_object(document, "fixes");
    struct map *snippets = map_new(run->arena);
    string_list written = {0};

    for (size_t i = 0; i < run->findings->list.count; i++) {
        struct error error;
        const char *message = error.message;

        if (!fix_finding(run, &run->findings->list.items[i], snippets, &written, &error))
            run_add_faults(run, &(string_list){&message, 1, 0});
    }
    string_list_sort_unique(&written);
    document_set_text(json, "directory", run->options.fixes);
    document_set_texts(json, "files", &written);
}
