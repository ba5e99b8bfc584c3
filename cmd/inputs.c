#include "cmd/inputs.h"

#include <string.h>
#include <sys/stat.h>

#include "cmd/report/shelves.h"
#include "formats/base/hash.h"
#include "formats/rom/loose.h"

/* In all, unless --sha256 asks for more: a dump of a whole disk would take minutes. */
#define MOST_BYTES_HASHED (UINT64_C(8) << 30)

struct input {
    const char *role;
    const char *path;
    const char *kind; /* "file", "folder" or "stream" */
    int64_t size;     /* of a file, or -1 */
    const char *sha256;
    struct source *source; /* NULL if it is not to be hashed */
    struct digest digest;
};

struct inputs {
    struct run *run;
    LIST_OF(struct input) list;
    uint64_t bytes; /* of the sources */
};

static bool shows_hashes(enum output_format format)
{
    return format == OUTPUT_HTML || format == OUTPUT_MARKDOWN;
}

static bool is_wanted(const struct options *options)
{
    bool wanted = options->sha256 || shows_hashes(options->format);

    for (size_t i = 0; i < options->outputs.count; i++)
        wanted |= shows_hashes(options->outputs.items[i].format);
    return wanted;
}

static void add_file(struct inputs *inputs, const char *role, const char *path)
{
    struct arena *arena = inputs->run->arena;
    struct error ignored;
    struct source *source = source_open_file(arena, path, &ignored);

    /* The audit has said why it cannot be read. */
    if (!source)
        return;

    const bool fits =
        inputs->run->options.sha256 || source->size <= MOST_BYTES_HASHED - inputs->bytes;

    inputs->bytes += fits ? source->size : 0;
    LIST_PUSH(
        arena, &inputs->list,
        (struct input){role, path, "file", (int64_t)source->size, .source = fits ? source : NULL});
}

/*
 * The file at the bottom of each origin, such as "out/super.img > system_a". Returns whether one of
 * them is no file.
 */
static bool add_origins(string_list *files, const json_t *object, const char *key,
                        const char *folder, struct arena *arena)
{
    const item_list items = shelves_items(object, key, arena);
    bool has_other = false;

    for (size_t i = 0; i < items.count; i++) {
        const char *origin = words_of(items.items[i], "origin");
        struct stat status;

        if (!text_starts_with(origin, folder))
            continue;

        const char *layer = strstr(origin + strlen(folder), " > ");
        const char *path =
            layer ? arena_substring(arena, origin, (size_t)(layer - origin)) : origin;

        if (stat(path, &status) == 0 && S_ISREG(status.st_mode))
            LIST_PUSH(arena, files, path);
        else
            has_other = true;
    }
    return has_other;
}

/* A folder stands for the images in it that were read. An unpacked tree has no hash. */
static void add_folder(struct inputs *inputs, const char *role, const char *path,
                       const json_t *scan)
{
    struct arena *arena = inputs->run->arena;
    size_t length = strlen(path);
    string_list files = {0};

    while (length && path[length - 1] == '/')
        length--;

    const char *prefix = arena_format(arena, "%.*s/", (int)length, path);
    const bool has_tree =
        add_origins(&files, json_object_get(scan, "rom"), "partitions", prefix, arena);

    add_origins(&files, json_object_get(scan, "avb"), "chain", prefix, arena);
    add_origins(&files, json_object_get(scan, "avb"), "partitions", prefix, arena);
    string_list_sort_unique(&files);
    if (has_tree || files.count == 0)
        LIST_PUSH(arena, &inputs->list,
                  (struct input){role, length ? arena_substring(arena, path, length) : path,
                                 "folder", .size = -1});
    for (size_t i = 0; i < files.count; i++)
        add_file(inputs, role, files.items[i]);
}

static void add_operand(struct inputs *inputs, const char *role, const char *operand,
                        const json_t *scan)
{
    struct arena *arena = inputs->run->arena;
    const char *partition = NULL;
    const char *path = operand ? loose_operand_path(operand, arena, &partition) : NULL;
    const bool is_standard_input = text_equal(path, "-");
    struct stat status;

    if (!path || (!is_standard_input && stat(path, &status) != 0))
        return;
    if (is_standard_input || S_ISFIFO(status.st_mode) || S_ISCHR(status.st_mode))
        LIST_PUSH(arena, &inputs->list,
                  (struct input){role, is_standard_input ? LOOSE_STANDARD_INPUT : path, "stream",
                                 .size = -1});
    else if (S_ISDIR(status.st_mode))
        add_folder(inputs, role, path, scan);
    else
        add_file(inputs, role, path);
}

static void add_operands(struct inputs *inputs, const char *role, const string_list *operands,
                         const json_t *scan)
{
    for (size_t i = 0; i < operands->count; i++)
        add_operand(inputs, role, operands->items[i], scan);
}

/* These were hashed when they were read. */
static void add_add_ons(struct inputs *inputs, const json_t *document)
{
    struct arena *arena = inputs->run->arena;
    const item_list sources = shelves_items(json_object_get(document, "add_ons"), "sources", arena);

    for (size_t i = 0; i < sources.count; i++) {
        const char *sha256 = document_text(sources.items[i], "sha256");

        LIST_PUSH(arena, &inputs->list,
                  (struct input){"add", words_of(sources.items[i], "input"),
                                 sha256 ? "file" : "folder", -1, .sha256 = sha256});
    }
}

static void hash_input(void *context, size_t index)
{
    struct inputs *inputs = context;
    struct input *input = &inputs->list.items[index];
    struct error ignored;

    if (input->source &&
        !hash_source(HASH_SHA256, input->source, inputs->run->progress, &input->digest, &ignored))
        input->source = NULL;
}

static void append(struct inputs *inputs, json_t *list)
{
    struct run *run = inputs->run;

    progress_begin(run->progress, "hashing", inputs->bytes);
    pool_run(run->pool, inputs->list.count, hash_input, inputs);
    for (size_t i = 0; i < inputs->list.count; i++) {
        const struct input *input = &inputs->list.items[i];
        json_t *json = document_append_object(list);

        document_set_text(json, "role", input->role);
        document_set_text(json, "path", input->path);
        document_set_text(json, "kind", input->kind);
        json_object_set_new(json, "size",
                            input->size < 0 ? json_null() : json_integer(input->size));
        document_set_text(json, "sha256",
                          input->source ? text_hex(run->arena, input->digest.data, SHA256_SIZE)
                                        : input->sha256);
    }
}

/* What makes the build, beside the operands. */
static void add_layers(struct inputs *inputs, const json_t *document)
{
    add_add_ons(inputs, document);
    add_operands(inputs, "base", &inputs->run->options.bases, NULL);
    add_operand(inputs, "data", inputs->run->options.data, NULL);
}

/* A saved report passes the gate again, so its policy and baseline are no inputs of this run. */
static void drop_gate_files(json_t *list)
{
    for (size_t i = json_array_size(list); i-- > 0;) {
        const char *role = document_text(json_array_get(list, i), "role");

        if (text_equal(role, "policy") || text_equal(role, "baseline"))
            json_array_remove(list, i);
    }
}

void inputs_add(struct run *run, json_t *document)
{
    struct inputs inputs = {.run = run};

    if (!is_wanted(&run->options))
        return;
    if (!json_is_array(json_object_get(document, "inputs"))) {
        add_operands(&inputs, "input", &run->options.operands, document);
        add_layers(&inputs, document);
        document_add_array(document, "inputs");
    }
    drop_gate_files(json_object_get(document, "inputs"));
    add_operand(&inputs, "policy", run->options.policy, NULL);
    add_operand(&inputs, "baseline", run->options.baseline, NULL);
    append(&inputs, json_object_get(document, "inputs"));
}

void inputs_add_sides(struct run *run, json_t *document, struct inputs_side old,
                      struct inputs_side next)
{
    struct inputs inputs = {.run = run};

    if (!is_wanted(&run->options))
        return;
    add_operands(&inputs, "old", old.operands, old.scan);
    add_operands(&inputs, "new", next.operands, next.scan);
    add_layers(&inputs, document);
    append(&inputs, document_add_array(document, "inputs"));
}
