/* Takes the inputs one by one, and sees that each gives something. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "formats/image/folder.h"
#include "formats/rom/loose.h"
#include "formats/rom/search.h"

enum {
    MOST_NAMED_IN_REFUSAL = 4,
};

struct input {
    const char *path;
    const char *partition; /* as the user named it, or NULL */
    bool is_folder;
};

static bool parse_input(const char *argument, struct arena *arena, struct input *input,
                        struct error *error)
{
    const char *equals = strchr(argument, '=');
    struct stat status = {0};

    *input = (struct input){.path = argument};
    if (equals && stat(argument, &status) != 0) {
        const char *word = arena_substring(arena, argument, (size_t)(equals - argument));

        if (naming_is_mountable(word))
            *input = (struct input){equals + 1, naming_parse(word, arena).stem, false};
    }
    if (input->partition && !naming_is_mountable(input->partition))
        return FAIL(error, ERROR_MALFORMED, "%s: no partition can have that name", argument);
    if (!text_equal(input->path, "-") && stat(input->path, &status) != 0)
        return FAIL(error, ERROR_IO, "%s: %s", *input->path ? input->path : argument,
                    strerror(errno));
    input->is_folder = !text_equal(input->path, "-") && S_ISDIR(status.st_mode);
    return true;
}

/* The last name of the path that a folder really has, so that "." has one too. */
static const char *folder_name(const char *path, struct arena *arena)
{
    char *real = realpath(path, NULL);
    const char *name = arena_string(arena, text_basename(real ? real : path));

    free(real);
    return name;
}

/* The folder in which a file lies, or NULL. Nothing is listed until it is needed. */
static struct place *folder_around(const char *path, struct arena *arena)
{
    const size_t length = (size_t)(text_basename(path) - path);
    struct error ignored;
    struct volume *folder =
        folder_open(length ? arena_substring(arena, path, length) : ".", arena, &ignored);

    return folder ? place_root(folder, arena) : NULL;
}

static bool search_input(struct search *search, const struct input *input, struct hints *hints,
                         struct error *error)
{
    if (input->is_folder) {
        struct volume *folder = folder_open(input->path, search->arena, error);

        return folder && search_directory(search, place_root(folder, search->arena), hints, error);
    }

    struct source *source = loose_open_file(input->path, search->progress, search->arena, error);

    if (!text_equal(input->path, "-"))
        hints->folder = folder_around(input->path, search->arena);
    return source && search_source(search, source, hints, error);
}

/* Says that an input gave nothing, and what it held instead. */
static void describe_nothing(struct search *search, const struct input *input,
                             size_t first_passed_over, struct error *error)
{
    const struct discovery *found = search->found;
    const size_t count = found->skipped.count - first_passed_over;
    const char *path = text_equal(input->path, "-") ? LOOSE_STANDARD_INPUT : input->path;
    string_list notes = {0};

    for (size_t i = 0; i < count && i < MOST_NAMED_IN_REFUSAL; i++) {
        const struct passed_over *item = &found->skipped.items[first_passed_over + i];
        const char *name = item->origin;

        if (text_starts_with(name, path))
            name += strlen(path) + strspn(name + strlen(path), "/ >");
        LIST_PUSH(search->arena, &notes,
                  *name ? arena_format(search->arena, "%s: %s", name, item->reason) : item->reason);
    }
    if (count > MOST_NAMED_IN_REFUSAL)
        LIST_PUSH(search->arena, &notes, "...");
    error_set(error, ERROR_UNSUPPORTED, "%s: no Android partition found%s%s%s", path,
              count ? " (" : "", text_join(search->arena, &notes, "; "), count ? ")" : "");
}

static void take_input(struct search *search, const struct input *input, enum slot slot,
                       bool is_alone)
{
    const char *file_name =
        input->is_folder ? folder_name(input->path, search->arena) : text_basename(input->path);
    struct hints hints = {.option = input->partition,
                          .file_name = file_name,
                          .name = naming_parse(file_name, search->arena),
                          .slot = slot,
                          .is_input = true};
    /* `scan *.img` brings along boot.img and the second device of a retrofit super. */
    const bool is_bystander =
        !is_alone && !input->partition &&
        (hints.name.kind == NAME_FOREIGN || text_starts_with(file_name, "super_"));
    const size_t results = search_result_count(search);
    const size_t rejoined = search->rejoined;
    const size_t passed_over = search->found->skipped.count;
    struct error error;

    hints.is_required = !is_bystander;
    if (is_bystander && hints.name.kind == NAME_FOREIGN && hints.name.is_image) {
        struct source *image =
            loose_open_file(input->path, search->progress, search->arena, &error);

        if (image)
            search_add_image(search,
                             (struct input_image){.name = hints.name.stem, .source = image});
        else
            search_fail(search, input->path, &hints, &error);
    } else if (!search_input(search, input, &hints, &error)) {
        search_fail(search, input->path, &hints, &error);
    } else if (search_result_count(search) == results && search->rejoined == rejoined &&
               !is_bystander) {
        describe_nothing(search, input, passed_over, &error);
        search_fail(search, input->path, &hints, &error);
    }
}

static bool has_anything_readable(const struct discovery *found)
{
    for (size_t i = 0; i < found->claims.count; i++)
        if (found->claims.items[i].top)
            return true;
    return found->apexes.count > 0;
}

bool discovery_run(const string_list *inputs, const struct tree_options *options,
                   struct arena *arena, struct discovery *found, struct error *error)
{
    struct search search = {
        .arena = arena, .progress = options->progress, .options = options, .found = found};
    struct input *parsed = ARENA_ARRAY(arena, struct input, inputs->count);

    *found = (struct discovery){0};
    /* A mistyped path is told before anything is unpacked. */
    for (size_t i = 0; i < inputs->count; i++)
        if (!parse_input(inputs->items[i], arena, &parsed[i], error))
            return false;
    for (size_t i = 0; i < inputs->count && search.fatal.kind == ERROR_NONE; i++)
        take_input(&search, &parsed[i], options->slot, inputs->count == 1);
    if (search.fatal.kind != ERROR_NONE) {
        *error = search.fatal;
        return false;
    }
    if (has_anything_readable(found))
        return true;
    if (found->faults.count > 0)
        return FAIL(error, ERROR_IO, "%s", found->faults.items[0]);
    return FAIL(error, ERROR_UNSUPPORTED, "%s: no Android partition found",
                text_join(arena, inputs, ", "));
}
