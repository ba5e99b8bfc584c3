/* Magisk and KernelSU modules: install_module of util_functions.sh, and apply_modules. */
#include <string.h>

#include "formats/add_on/installers.h"
#include "formats/base/limits.h"
#include "formats/config/install_script.h"
#include "formats/config/propfile.h"
#include "formats/rom/naming.h"

#define LEGACY_SCRIPT "install.sh"
#define SCRIPT "customize.sh"
#define MOVE_INTO_SYSTEM "Put it below the module's system folder, as in system/product."

enum {
    MOST_NAMED = 6,
};

/* What runs or counts on the device and is not modelled. The common folder is for install.sh. */
static const char *const NOT_RUN[] = {
    LEGACY_SCRIPT,     SCRIPT,          "config.sh",  "common/post-fs-data.sh", "common/service.sh",
    "post-fs-data.sh", "post-mount.sh", "service.sh", "boot-completed.sh",      "sepolicy.rule",
    "zygisk",
};

struct module {
    struct add_on *add_on;
    struct place *top;
    struct arena *arena;
    const char *script_name;
    const char *script; /* "" if there is none */
    bool is_legacy;
};

static bool load(struct place *file, struct arena *arena, struct bytes *content,
                 struct error *error)
{
    struct source *source = place_open(file, arena, error);

    return source && source_load_all(source, LIMIT_INSTALL_SCRIPT, arena, content, error);
}

static bool load_properties(struct place *file, struct arena *arena, struct propfile *content,
                            struct error *error)
{
    struct bytes text;

    if (!load(file, arena, &text, error))
        return false;
    if (propfile_parse(text, arena, content, error))
        return true;
    error_wrap(error, "%s", place_label(file, arena));
    return false;
}

static const char *first_value(const struct propfile *content, const char *key)
{
    for (size_t i = 0; i < content->lines.count; i++)
        if (text_equal(content->lines.items[i].key, key))
            return content->lines.items[i].value;
    return NULL;
}

static void add_loss(const struct module *module, const char *name, const char *reason,
                     const char *fix)
{
    LIST_PUSH(module->arena, &module->add_on->losses, (struct add_on_loss){name, reason, fix});
}

static string_list read_variable(const struct module *module, const char *name)
{
    const struct script_variable variable =
        install_script_variable(module->script, name, module->arena);

    if (variable.is_unknown)
        LIST_PUSH(module->arena, &module->add_on->doubts,
                  arena_format(module->arena,
                               "only running %s tells the value of %s, so it was taken as empty",
                               module->script_name, name));
    return variable.words;
}

static bool legacy_says(const struct module *module, const char *name)
{
    const string_list words = module->is_legacy ? read_variable(module, name) : (string_list){0};

    return words.count == 1 && text_equal(words.items[0], "true");
}

/* The installer makes each path in the module's own folder, of which only system is mounted. */
static void read_paths(const struct module *module, const char *name, string_list *paths)
{
    const string_list words = read_variable(module, name);

    for (size_t i = 0; i < words.count; i++) {
        const char *word = words.items[i];
        const char *path = word[0] == '/' ? add_on_device_path(word, module->arena) : NULL;

        if (path && text_starts_with(path, "/system/"))
            LIST_PUSH(module->arena, paths, path);
        else if (word[0] == '/')
            add_loss(module, arena_format(module->arena, "%s in %s", word, name),
                     "Magisk mounts only what is below /system",
                     "Start the path with /system, as in /system/product/app.");
    }
}

/* KernelSU keeps system/vendor and its kin beside the system folder, and leaves links to them. */
static void find_parts(const struct module *module)
{
    struct add_on *add_on = module->add_on;
    struct place *system = place_directory(module->top, "system");

    if (system)
        LIST_PUSH(module->arena, &add_on->parts, (struct add_on_part){"/system", system});
    for (size_t i = 0; i < place_count(module->top); i++) {
        struct place *child = &module->top->children[i];
        const char *name = child->entry.name;
        const struct place *inner = place_find(system, name);

        if (child == system || child->entry.type != ENTRY_DIRECTORY ||
            naming_kind(name) != NAME_STANDARD)
            continue;
        if (inner && inner->entry.type == ENTRY_LINK)
            LIST_PUSH(module->arena, &add_on->parts,
                      (struct add_on_part){arena_format(module->arena, "/%s", name), child});
        else
            add_loss(module, arena_format(module->arena, "the folder %s", name),
                     "Magisk mounts only a module's system folder", MOVE_INTO_SYSTEM);
    }
}

static bool read_system_properties(const struct module *module, struct error *error)
{
    struct place *file = NULL;
    struct propfile content = {0};

    if (!module->is_legacy)
        file = place_file(module->top, "system.prop");
    else if (legacy_says(module, "PROPFILE"))
        file = place_file(module->top, "common/system.prop");
    if (!file)
        return true;
    if (!load_properties(file, module->arena, &content, error))
        return false;

    const char *label = place_label(file, module->arena);

    if (content.is_utf16 || content.mark_hides_line)
        add_loss(module, content.is_utf16 ? "system.prop" : "line 1 of system.prop",
                 "the file is not plain UTF-8", "Save it as UTF-8 without a byte-order mark.");
    for (size_t i = 0; i < content.lines.count; i++) {
        const struct prop_line *line = &content.lines.items[i];

        if (line->key && propfile_key_is_legal(line->key))
            LIST_PUSH(module->arena, &module->add_on->properties,
                      (struct module_property){line->key, line->value, label, line->number});
    }
    return true;
}

static void list_scripts(const struct module *module)
{
    struct add_on *add_on = module->add_on;

    for (size_t i = 0; i < COUNT_OF(NOT_RUN); i++)
        if (place_find(module->top, NOT_RUN[i]))
            LIST_PUSH(module->arena, &add_on->not_run, NOT_RUN[i]);
    if (add_on->not_run.count)
        LIST_PUSH(module->arena, &add_on->doubts,
                  arena_format(module->arena,
                               "scripts and code are not run, so what %s change%s is unknown",
                               text_enumerate(module->arena, &add_on->not_run, MOST_NAMED),
                               add_on->not_run.count == 1 ? "s" : ""));
    if (add_on->is_guessed)
        LIST_PUSH(module->arena, &add_on->doubts,
                  arena_format(module->arena,
                               "only %s unpacks the module, so its files are a guess: the system "
                               "folder was taken as it is",
                               module->script_name));
}

static bool read_script(struct module *module, struct error *error)
{
    struct bytes script = {(const uint8_t *)"", 0};

    module->is_legacy = place_file(module->top, LEGACY_SCRIPT) != NULL;
    module->script_name = module->is_legacy ? LEGACY_SCRIPT : SCRIPT;

    struct place *file = place_file(module->top, module->script_name);

    if (file && !load(file, module->arena, &script, error))
        return false;
    module->script = (const char *)script.data;
    module->add_on->is_guessed =
        module->is_legacy || install_script_has_line(module->script, "SKIPUNZIP=1");
    return true;
}

/* Returns whether the module has that flag file. */
static bool is_stopped_by(const struct module *module, const char *flag)
{
    if (!place_find(module->top, flag))
        return false;
    if (place_directory(module->top, "system") || !text_equal(flag, "skip_mount"))
        add_loss(
            module, text_equal(flag, "skip_mount") ? "the system folder" : "the whole module",
            arena_format(module->arena, "it has a file %s, so nothing is mounted", flag),
            arena_format(module->arena, "Nothing, if that is meant. Otherwise delete %s.", flag));
    return true;
}

bool module_read(struct add_on *add_on, struct place *top, struct arena *arena, struct error *error)
{
    struct module module = {.add_on = add_on, .top = top, .arena = arena};
    struct propfile identity = {0};

    add_on->kind = ADD_ON_MODULE;
    if (!load_properties(place_file(top, MODULE_PROPERTIES), arena, &identity, error) ||
        !read_script(&module, error))
        return false;
    add_on->id = first_value(&identity, "id");
    add_on->name = first_value(&identity, "name");
    add_on->version = first_value(&identity, "version");
    if (is_stopped_by(&module, "disable") || is_stopped_by(&module, "remove"))
        return true;
    list_scripts(&module);
    if (legacy_says(&module, "SKIPMOUNT")) {
        if (place_directory(top, "system"))
            add_loss(&module, "the system folder", LEGACY_SCRIPT " sets SKIPMOUNT=true",
                     "Nothing, if that is meant. Otherwise set it to false.");
    } else if (!is_stopped_by(&module, "skip_mount")) {
        find_parts(&module);
        read_paths(&module, "REPLACE", &add_on->replaced);
        read_paths(&module, "REMOVE", &add_on->removed);
    }
    return read_system_properties(&module, error);
}
