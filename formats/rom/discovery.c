/* Searches the operands one by one. One that adds nothing to the ROM is a fault. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "formats/image/folder.h"
#include "formats/image/format.h"
#include "formats/rom/loose.h"
#include "formats/rom/search_pieces.h"

enum {
    MOST_NAMED_IN_REFUSAL = 4,
};

struct input {
    const char *path;
    const char *partition; /* as the user named it, or NULL */
    bool is_folder;
    bool is_boot_image;
    bool is_stray; /* it is a text file, an APK or the like, and not named like a partition */
    struct hints hints;
    const char *fault; /* stands unless another operand reads this one as a piece of its image */
};

static bool parse_input(const char *argument, struct arena *arena, struct input *input,
                        struct error *error)
{
    struct stat status = {0};

    *input = (struct input){0};
    input->path = loose_operand_path(argument, arena, &input->partition);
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

/* Verified boot examines these, and no file of the tree comes from them. */
static bool is_boot_image(const struct hints *hints, struct source *source)
{
    struct error ignored;

    if (hints->option)
        return naming_is_boot_image(hints->option);
    if (naming_suggested_partition(&hints->name))
        return false;
    if (hints->name.is_image && naming_is_boot_image(hints->name.stem))
        return true;

    const struct format *format = format_detect(source, NULL, &ignored);

    return format && format->content == FORMAT_HOLDS_BOOT;
}

/* An operand takes the place of a file of the same name in a folder or archive. */
static bool add_boot_image(struct search *search, const char *name, struct source *source,
                           struct error *error)
{
    const struct input_image image = {.name = name, .source = source};
    struct input_image *earlier = discovery_image(&search->found->images, name);

    if (earlier && earlier->source)
        return FAIL(error, ERROR_MALFORMED, "%s and %s are both the %s image; give only one",
                    earlier->source->label, source->label, name);
    if (earlier)
        *earlier = image;
    else
        search_add_image(search, image);
    return true;
}

static bool search_input(struct search *search, struct input *input, bool is_alone,
                         struct error *error)
{
    struct hints *hints = &input->hints;

    if (input->is_folder) {
        struct volume *folder = folder_open(input->path, search->arena, error);

        return folder && search_directory(search, place_root(folder, search->arena), hints, error);
    }

    struct source *source = loose_open_file(input->path, search->progress, search->arena, error);

    if (!source)
        return false;
    input->is_boot_image = !is_alone && is_boot_image(hints, source);
    if (input->is_boot_image)
        return add_boot_image(search, text_or(hints->option, hints->name.stem), source, error);
    if (!is_alone && !hints->option && hints->name.kind == NAME_FOREIGN && hints->name.is_image)
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: not used, since it is " NOT_MOUNTED_REASON
                    "; leave it out, or give its folder",
                    input->path);
    if (!text_equal(input->path, "-"))
        hints->folder = folder_around(input->path, search->arena);
    return search_source(search, source, hints, error);
}

/* What was skipped since `before`, or only what may hold a partition if there is any such. */
static string_list list_skipped(struct search *search, const struct discovery *before)
{
    const struct discovery *found = search->found;
    string_list lines = {0};

    for (size_t i = before->unread.count; i < found->unread.count; i++)
        if (lines.count == 0 || lines.items[lines.count - 1] != found->unread.items[i].message)
            LIST_PUSH(search->arena, &lines, found->unread.items[i].message);
    if (lines.count > 0)
        return lines;
    for (size_t i = before->skipped.count; i < found->skipped.count; i++)
        LIST_PUSH(search->arena, &lines,
                  arena_format(search->arena, "%s: %s", found->skipped.items[i].origin,
                               found->skipped.items[i].reason));
    return lines;
}

/* Says that an input gave nothing, and what it held instead. */
static void describe_nothing(struct search *search, const struct input *input,
                             const struct discovery *before, struct error *error)
{
    const char *path = text_equal(input->path, "-") ? LOOSE_STANDARD_INPUT : input->path;
    string_list notes = list_skipped(search, before);

    if (notes.count > MOST_NAMED_IN_REFUSAL) {
        notes.count = MOST_NAMED_IN_REFUSAL + 1;
        notes.items[MOST_NAMED_IN_REFUSAL] = "...";
    }
    for (size_t i = 0; i < notes.count; i++)
        if (text_starts_with(notes.items[i], path))
            notes.items[i] += strlen(path) + strspn(notes.items[i] + strlen(path), "/ >:");
    error_set(error, ERROR_UNSUPPORTED, "%s: no Android partition found%s%s%s", path,
              notes.count ? " (" : "", text_join(search->arena, &notes, "; "),
              notes.count ? ")" : "");
}

static bool added_boot_image(const struct discovery *found, const struct discovery *before)
{
    for (size_t i = before->images.count; i < found->images.count; i++)
        if (naming_is_boot_image(found->images.items[i].name))
            return true;
    return false;
}

static void take_input(struct search *search, struct input *input, bool is_alone)
{
    const char *file_name =
        input->is_folder ? folder_name(input->path, search->arena) : text_basename(input->path);
    const struct discovery before = *search->found;
    const size_t results = search_result_count(search);
    struct error error;

    input->hints = (struct hints){.option = input->partition,
                                  .file_name = file_name,
                                  .name = naming_parse(file_name, search->arena),
                                  .slot = search->options->slot,
                                  .is_input = true,
                                  .is_required = true};
    search->operand = input->path;
    search->is_operand_stray = false;

    const bool was_read = search_input(search, input, is_alone, &error);

    if (was_read && (search_result_count(search) > results || input->is_boot_image ||
                     (!is_alone && added_boot_image(search->found, &before))))
        return;
    if (was_read) {
        describe_nothing(search, input, &before, &error);
        search->found->unread.count = before.unread.count;
    }
    input->is_stray = search->is_operand_stray && !input->hints.option &&
                      !input->hints.name.is_image &&
                      !naming_suggested_partition(&input->hints.name);
    /* A part of a split file or a device of a retrofit super may come before the first one. */
    if (error.kind == ERROR_UNSUPPORTED && (was_read || !pieces_was_joined(search, &input->hints)))
        input->fault = arena_string(search->arena, error.message);
    else
        search_fail(search, input->path, &input->hints, &error);
}

static void fail_if_unused(struct search *search, const struct input *input)
{
    struct error error;

    if (!input->fault || pieces_was_joined(search, &input->hints))
        return;
    error_set(&error, ERROR_UNSUPPORTED, "%s", input->fault);
    search_fail(search, input->path, &input->hints, &error);
    if (input->is_stray)
        LIST_PUSH(search->arena, &search->found->stray_operands, input->fault);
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
    /* A mistyped path is reported before anything is unpacked. */
    for (size_t i = 0; i < inputs->count; i++)
        if (!parse_input(inputs->items[i], arena, &parsed[i], error))
            return false;
    for (size_t i = 0; i < inputs->count && search.fatal.kind == ERROR_NONE; i++)
        take_input(&search, &parsed[i], inputs->count == 1);
    for (size_t i = 0; i < inputs->count; i++)
        fail_if_unused(&search, &parsed[i]);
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
