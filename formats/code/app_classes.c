#include "formats/code/app_classes.h"

#include "formats/base/limits.h"
#include "formats/code/dex_code.h"

/* To list the start classes, each dex file must be opened. In an OTA that means decoding it again.
 */
#define LARGEST_LISTED_CODE (16 * MIB)

struct selection {
    struct dex_files *files;
    struct arena *arena;
    struct app_classes *result;
    string_list queue;
    bool is_full;
};

bool class_is_core(const char *descriptor)
{
    static const char *const names[] = {
        "Landroid/app/Application;",
        "Landroid/app/AppComponentFactory;",
        "Landroid/content/BroadcastReceiver;",
        "Landroid/content/ContentProvider;",
    };

    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_equal(descriptor, names[i]))
            return true;
    return text_starts_with(descriptor, "Ljava/");
}

/* The index of System.loadLibrary among the methods, or DEX_NO_INDEX. */
static uint32_t find_loader(struct dex *dex)
{
    const uint32_t system = dex_find_type(dex, "Ljava/lang/System;");
    uint32_t low = 0;

    if (system == DEX_NO_INDEX)
        return DEX_NO_INDEX;
    for (uint32_t high = dex_count(dex, DEX_METHODS); low < high;) {
        const uint32_t middle = low + (high - low) / 2;

        if (dex_id_at(dex, DEX_METHODS, middle).owner < system)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < dex_count(dex, DEX_METHODS); low++) {
        const struct dex_id id = dex_id_at(dex, DEX_METHODS, low);

        if (id.owner != system)
            break;
        if (text_equal(dex_string(dex, id.name), "loadLibrary"))
            return low;
    }
    return DEX_NO_INDEX;
}

/* A call counts if the instruction before it puts a constant string into its argument. */
static void add_loads(struct dex *dex, uint32_t offset, uint32_t loader, bool skips_try,
                      struct arena *arena, string_list *names)
{
    struct dex_code code = dex_code(dex, offset);
    struct dex_code last = {.table = DEX_TABLE_COUNT};

    for (; names->count < LIMIT_ELF_NEEDED && dex_next_use(dex, &code); last = code)
        if (code.table == DEX_METHODS && code.index == loader && last.table == DEX_STRINGS &&
            last.next_address == code.address && last.operand == code.operand &&
            !(skips_try && dex_code_is_in_try(dex, &code)))
            LIST_PUSH(arena, names, arena_string(arena, dex_string(dex, last.index)));
}

bool dex_files_library_loads(struct dex_files *files, struct arena *arena, string_list *names)
{
    struct dex *dex = NULL;
    struct error error;

    for (size_t number = 0; (dex = dex_files_at(files, number)) != NULL; number++) {
        const uint32_t loader = find_loader(dex);

        for (uint32_t i = 0; loader != DEX_NO_INDEX && i < dex_count(dex, DEX_CLASSES); i++)
            for (struct dex_members members = dex_members(dex, dex_class_at(dex, i));
                 dex_next_member(dex, &members);)
                add_loads(dex, members.code, loader, false, arena, names);
        dex_files_release(files);
    }
    string_list_sort_unique(names);
    return dex_files_are_sound(files, &error);
}

static void read_constructors(struct dex *dex, uint32_t index, struct app_class *class,
                              struct arena *arena)
{
    for (struct dex_members members = dex_members(dex, dex_class_at(dex, index));
         dex_next_member(dex, &members);) {
        if (members.table != DEX_METHODS || !(members.access & DEX_CONSTRUCTOR))
            continue;
        class->has_constructor |= !(members.access & DEX_STATIC);
        if (members.access & DEX_STATIC) {
            add_loads(dex, members.code, find_loader(dex), true, arena, &class->loads);
        } else if (members.access & DEX_PUBLIC) {
            const uint32_t prototype = dex_id_at(dex, DEX_METHODS, members.index).type;

            class->has_default_constructor |=
                dex_list_size(dex, dex_prototype_at(dex, prototype).parameters) == 0;
        }
    }
}

static struct dex *open_dex(struct selection *selection, size_t number)
{
    struct dex *dex = selection->is_full ? NULL : dex_files_at(selection->files, number);

    if (dex && dex_header(dex)->version > selection->result->version)
        selection->result->version = dex_header(dex)->version;
    return dex;
}

static void ask(struct selection *selection, const char *name)
{
    if (class_is_core(name) || map_get(selection->result->by_name, name))
        return;

    struct app_class *class = ARENA_NEW(selection->arena, struct app_class);

    class->info.name = arena_string(selection->arena, name);
    map_put(selection->result->by_name, class->info.name, class);
    LIST_PUSH(selection->arena, &selection->queue, class->info.name);
}

static void look_up(struct selection *selection, struct app_class *class)
{
    struct dex *dex = NULL;

    for (size_t number = 0; (dex = open_dex(selection, number)) != NULL; number++) {
        const uint32_t index = dex_class_of_type(dex, dex_find_type(dex, class->info.name));

        if (index == DEX_NO_INDEX)
            continue;
        class->is_defined = true;
        class->info = class_info_read(dex, index, selection->arena);
        read_constructors(dex, index, class, selection->arena);
        for (size_t i = 0; i < class->info.parent_count; i++)
            ask(selection, class->info.parents[i]);
        return;
    }
}

/*
 * The start classes are found from the top down, so that only their own names and those of a few
 * platform classes are read. Each dex marks the types that belong to the family, and passes the
 * mark to subclasses. What it finds is looked up in the others, until a round finds nothing more.
 */
struct family_marks {
    bool *of_type;
    size_t names_seen;
};

static bool is_family_root(const char *name)
{
    return text_ends_with(name, "Application;") || text_ends_with(name, "Provider;");
}

static void mark_roots(struct dex *dex, bool *marks, struct arena *scratch)
{
    const uint32_t first = dex_first_type_from(dex, "Landroid/");
    const uint32_t end = dex_first_type_from(dex, "Landroid0");
    bool *is_tested = ARENA_ARRAY(scratch, bool, dex_count(dex, DEX_TYPES) + 1);

    for (uint32_t i = 0; i < dex_count(dex, DEX_CLASSES); i++) {
        const uint32_t parent = dex_class_at(dex, i).superclass;

        if (parent < first || parent >= end || is_tested[parent])
            continue;
        is_tested[parent] = true;
        marks[parent] = is_family_root(dex_type_name(dex, parent));
    }
}

static void extend_family(struct selection *selection, struct dex *dex, struct family_marks *marks,
                          struct arena *scratch)
{
    string_list *family = &selection->result->start_classes;
    bool has_news = !marks->of_type;

    if (!marks->of_type) {
        marks->of_type = ARENA_ARRAY(scratch, bool, dex_count(dex, DEX_TYPES) + 1);
        mark_roots(dex, marks->of_type, scratch);
    }
    for (size_t i = marks->names_seen; i < family->count; i++) {
        const uint32_t type = dex_find_type(dex, family->items[i]);

        if (type != DEX_NO_INDEX) {
            marks->of_type[type] = true;
            has_news = true;
        }
    }
    for (uint32_t i = 0; has_news && i < dex_count(dex, DEX_CLASSES); i++) {
        const struct dex_class class = dex_class_at(dex, i);

        if (class.superclass == DEX_NO_INDEX || !marks->of_type[class.superclass] ||
            marks->of_type[class.type] || family->count == LIMIT_CLASSES_KEPT)
            continue;
        marks->of_type[class.type] = true;
        LIST_PUSH(selection->arena, family,
                  arena_string(selection->arena, dex_type_name(dex, class.type)));
    }
    marks->names_seen = family->count;
}

static void list_start_classes(struct selection *selection)
{
    struct arena *scratch = arena_new();
    struct family_marks *marks = ARENA_ARRAY(scratch, struct family_marks, LIMIT_DEX_FILES);
    string_list *family = &selection->result->start_classes;
    size_t before = 0;

    do {
        struct dex *dex = NULL;

        before = family->count;
        for (size_t number = 0; (dex = open_dex(selection, number)) != NULL; number++)
            extend_family(selection, dex, &marks[number], scratch);
    } while (family->count > before);
    selection->result->lists_start_classes = family->count < LIMIT_CLASSES_KEPT;
    string_list_sort_unique(family);
    arena_free(scratch);
}

const struct app_classes *app_classes_read(struct dex_files *files, const string_list *wanted,
                                           bool is_persistent, struct arena *arena)
{
    const struct dex_totals totals = dex_files_totals(files);
    const uint64_t size_before = arena_size(arena);
    struct app_classes *result = ARENA_NEW(arena, struct app_classes);
    struct selection selection = {.files = files, .arena = arena, .result = result};
    struct error error;

    result->has_dex = totals.count > 0;
    result->by_name = map_new(arena);
    for (size_t i = 0; i < wanted->count; i++)
        ask(&selection, wanted->items[i]);
    for (size_t i = 0; i < selection.queue.count && !selection.is_full; i++) {
        look_up(&selection, map_get(result->by_name, selection.queue.items[i]));
        selection.is_full = selection.queue.count > LIMIT_CLASSES_KEPT ||
                            arena_size(arena) - size_before > LIMIT_CLASSES_KEPT * KIB;
    }
    if (is_persistent || totals.size <= LARGEST_LISTED_CODE)
        list_start_classes(&selection);
    if (selection.is_full)
        error_set(&error, ERROR_LIMIT, "its start classes pass the limit of %d",
                  LIMIT_CLASSES_KEPT);
    if (selection.is_full || !dex_files_are_sound(files, &error))
        *result = (struct app_classes){.problem = arena_string(arena, error.message),
                                       .is_read_error = error.kind == ERROR_IO};
    return result;
}
