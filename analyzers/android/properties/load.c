/* PropertyLoadBootDefaults and LoadProperties of init's property_service.cpp. */
#include "analyzers/android/properties/store.h"

#include <fnmatch.h>
#include <string.h>

#include "formats/base/api.h"
#include "formats/base/limits.h"
#include "formats/base/unicode.h"

#define SYSTEM_PROPERTIES "/system/build.prop" /* every build has it */

enum step_kind {
    STEP_FILE,
    STEP_DEFAULTS,  /* the first of default_files that can be read */
    STEP_ODM,       /* by the version of the vendor's policy */
    STEP_PARTITION, /* etc/build.prop, or else the older places */
};

struct step {
    int first_api;
    int last_api;
    enum step_kind kind;
    int older_places_until; /* STEP_PARTITION: the last release to build them */
    const char *name;       /* a path, or a partition */
    const char *filter;
};

static const struct step steps[] = {
    {26, 30, STEP_DEFAULTS, 0, NULL, NULL},
    {28, 28, STEP_FILE, 0, "/product/build.prop", NULL},
    {26, 28, STEP_FILE, 0, "/odm/default.prop", NULL},
    {26, 28, STEP_FILE, 0, "/vendor/default.prop", NULL},
    {26, API_LAST, STEP_FILE, 0, SYSTEM_PROPERTIES, NULL},
    {26, 28, STEP_FILE, 0, "/odm/build.prop", NULL},
    {30, 30, STEP_FILE, 0, "/system_ext/build.prop", NULL},
    {31, API_LAST, STEP_PARTITION, 30, "system_ext", NULL},
    {33, API_LAST, STEP_FILE, 0, "/system_dlkm/etc/build.prop", NULL},
    {29, API_LAST, STEP_FILE, 0, "/vendor/default.prop", NULL},
    {26, API_LAST, STEP_FILE, 0, "/vendor/build.prop", NULL},
    {31, API_LAST, STEP_FILE, 0, "/vendor_dlkm/etc/build.prop", NULL},
    {31, API_LAST, STEP_FILE, 0, "/odm_dlkm/etc/build.prop", NULL},
    {29, 30, STEP_ODM, 0, NULL, NULL},
    {31, API_LAST, STEP_PARTITION, 28, "odm", NULL},
    {29, 30, STEP_FILE, 0, "/product/build.prop", NULL},
    {31, API_LAST, STEP_PARTITION, 30, "product", NULL},
    {29, 29, STEP_FILE, 0, "/product_services/build.prop", NULL},
    {26, 30, STEP_FILE, 0, "/factory/factory.prop", "ro.*"},
};
REVIEWED_UP_TO(37);

static const char *const default_files[] = {"/system/etc/prop.default", "/prop.default",
                                            "/default.prop"};

/* Where the absence of a file is a fact, unless the layout misses the partition. */
static const char *const known_places[] = {
    "system", "system_ext",  "system_dlkm", "product", "product_services",
    "vendor", "vendor_dlkm", "odm_dlkm",    "odm",     "data", /* not mounted yet */
};

/* What stock SELinux policy does not let vendor_init set. */
static const char *const refused_to_vendor[] = {
    "ro.build.fingerprint",
    "ro.build.id",
    "ro.build.type",
    "ro.build.tags",
    "ro.build.date.utc",
    "ro.build.version.release",
    "ro.build.version.release_or_codename",
    "ro.build.version.incremental",
    "ro.build.version.sdk",
    "ro.product.brand",
    "ro.product.name",
    "ro.product.device",
    "ro.debuggable",
    "ro.system.build.fingerprint",
    "ro.system_ext.build.fingerprint",
    "ro.product.build.fingerprint",
    "pm.boot.*",
};

struct loader {
    struct properties *properties;
    struct arena *arena;
    const struct layout *layout;
    const struct property_files *files;
    int api;
    int vendor_version;
    size_t position;
    size_t imports;
    bool exhausted;
    bool lacks_defaults;
    struct map *opened; /* so that a file's losses are listed once */
    LIST_OF(const struct property_file *) links;
};

/* One reading of one file. */
struct visit {
    const char *path;
    const char *filter;
    const struct visit *importer;
    int depth;
    const char *unknown; /* what decides whether it happens at all */
    bool is_rival;       /* it does not happen unless that is supplied */
    bool lists_losses;
};

static bool load_file(struct loader *loader, struct visit visit);

static void add_loss(struct loader *loader, const char *file, uint32_t line, const char *reason,
                     const char *fix)
{
    LIST_PUSH(loader->arena, &loader->properties->losses,
              (struct property_loss){file, line, reason, fix});
}

static void add_gap(struct loader *loader, const char *place, const char *filter,
                    const char *unknown)
{
    LIST_PUSH(loader->arena, &loader->properties->gaps,
              (struct property_gap){place, filter, unknown, ++loader->position});
}

static void set_abort(struct loader *loader, struct property_loss cause)
{
    if (!loader->properties->abort.file)
        loader->properties->abort = cause;
}

static const char *first_component(struct loader *loader, const char *path)
{
    path += strspn(path, "/");
    return arena_substring(loader->arena, path, strcspn(path, "/"));
}

static bool is_known_place(const struct loader *loader, const char *place)
{
    for (size_t i = 0; i < COUNT_OF(known_places); i++)
        if (text_equal(known_places[i], place))
            return true;
    for (size_t i = 0; i < loader->layout->partitions.count; i++)
        if (text_equal(loader->layout->partitions.items[i].name, place))
            return true;
    return false;
}

/* Records a gap if the device could have a file that the input has not. */
static void note_absence(struct loader *loader, const struct visit *visit)
{
    const char *place = first_component(loader, layout_tree_path(loader->layout, visit->path));
    const bool known = is_known_place(loader, place);

    if (known && string_list_has(&loader->layout->missing, place))
        add_gap(loader, place, visit->filter,
                arena_format(loader->arena, "the %s partition", place));
    else if (text_equal(visit->path, SYSTEM_PROPERTIES))
        add_gap(loader, place, "ro.build.*", SYSTEM_PROPERTIES ", which the input lacks");
    else if (!known && visit->importer)
        add_gap(loader, GAP_FOREIGN, visit->filter,
                arena_format(loader->arena, "%s, which %s imports", visit->path,
                             visit->importer->path));
}

static bool value_is_too_long(int api, const char *key, const char *value)
{
    return strlen(value) > PROPERTY_VALUE_MAX &&
           (api < INIT_LONG_READ_ONLY_VALUES || !text_starts_with(key, "ro."));
}

/* Whether the value passes init's checks. If not, the loss is listed on request. */
static bool check_value(struct loader *loader, const struct property *property, bool list_loss)
{
    const bool too_long = value_is_too_long(loader->api, property->key, property->value);

    if (!too_long &&
        (loader->api < INIT_LONG_READ_ONLY_VALUES || unicode_is_valid(property->value)))
        return true;
    if (list_loss && too_long)
        add_loss(loader, property->file, property->line,
                 arena_format(loader->arena,
                              "init drops %s, because its value has %zu bytes and %d are allowed",
                              property->key, strlen(property->value), PROPERTY_VALUE_MAX),
                 "Shorten the value");
    else if (list_loss)
        add_loss(loader, property->file, property->line,
                 arena_format(loader->arena, "init drops %s, because its value is not UTF-8",
                              property->key),
                 "Save the file as UTF-8");
    return false;
}

static bool is_refused(const struct loader *loader, const char *path, const char *key)
{
    if (loader->api < INIT_VENDOR_RIGHTS || loader->vendor_version < INIT_VENDOR_RIGHTS ||
        !(text_starts_with(path, "/vendor") || text_starts_with(path, "/odm")))
        return false;
    for (size_t i = 0; i < COUNT_OF(refused_to_vendor); i++)
        if (propfile_filter_passes(refused_to_vendor[i], key))
            return true;
    return loader->api < INIT_VENDOR_SOURCE_ORDER &&
           text_equal(key, "ro.product.property_source_order");
}

static void add_rival(struct loader *loader, struct property_record *record, const char *value,
                      const char *unknown)
{
    struct property_rival *rival = ARENA_NEW(loader->arena, struct property_rival);

    *rival = (struct property_rival){value, unknown, loader->position, record->rivals};
    record->rivals = rival;
}

static void assign(struct loader *loader, const struct visit *visit, const struct prop_line *line)
{
    enum {
        SHOWN = 80
    };

    if (!propfile_key_is_legal(line->key)) {
        /* A lone = sign, as generators leave it, has nothing to lose. */
        if (visit->lists_losses && (*line->key || *line->value))
            add_loss(loader, visit->path, line->number,
                     arena_format(loader->arena,
                                  "init drops the line, because \"%.*s\" is not a property name",
                                  SHOWN, line->key),
                     "Use only letters, digits, _ - @ : and single dots between them");
        return;
    }

    struct property_record *record = property_store_record(loader->properties, line->key);
    struct property property = {line->key, line->value, visit->path, line->number, NULL, NULL};

    if (visit->is_rival) {
        add_rival(loader, record, line->value, visit->unknown);
    } else if (is_refused(loader, visit->path, line->key)) {
        add_rival(loader, record, line->value,
                  arena_format(loader->arena, "whether SELinux policy lets %.*s:%u set it", SHOWN,
                               visit->path, (unsigned)line->number));
    } else if (property_store_beats(loader->properties, record, loader->position) &&
               (loader->api >= INIT_MERGES_FILES ||
                check_value(loader, &property, visit->lists_losses))) {
        if (visit->unknown)
            property.unknown = text_equal(record->property.value, line->value)
                                   ? record->property.unknown
                                   : visit->unknown;
        record->property = property;
        record->position = loader->position;
    }
}

/* Imports can multiply without bound. What lies beyond the limits leaves every key in doubt. */
static bool within_limits(struct loader *loader, const struct visit *visit)
{
    if (!loader->exhausted &&
        (loader->position > LIMIT_PROPERTY_STEPS || loader->imports > LIMIT_IMPORTS ||
         visit->depth > LIMIT_IMPORT_DEPTH)) {
        loader->exhausted = true;
        add_gap(loader, NULL, NULL, "the property files beyond romaudit's limits on imports");
    }
    return !loader->exhausted;
}

static void import_file(struct loader *loader, struct visit visit, uint32_t line)
{
    /* A filtered file imports nothing, so it cannot be part of a loop. */
    for (const struct visit *outer = visit.importer; outer && !visit.filter;
         outer = outer->importer) {
        if (!text_equal(outer->path, visit.path))
            continue;
        if (!visit.unknown)
            set_abort(loader, (struct property_loss){
                                  visit.importer->path, line,
                                  arena_format(loader->arena,
                                               "the import of %s is a loop, which init follows "
                                               "until it crashes",
                                               visit.path),
                                  "Remove the import"});
        return;
    }
    loader->position++; /* so that empty files count too */
    if (within_limits(loader, &visit))
        load_file(loader, visit);
}

/* Reads each file that a value from the bootloader could select, but `chosen`. */
static void import_rivals(struct loader *loader, struct visit visit, const char *pattern,
                          const char *chosen, uint32_t line)
{
    visit.is_rival = true;
    visit.path = pattern;
    note_absence(loader, &visit);
    for (size_t i = 0; i < loader->files->files.count && within_limits(loader, &visit); i++) {
        visit.path = loader->files->files.items[i]->path;
        loader->position++; /* the search counts against the limit too */
        if (!text_equal(visit.path, chosen) && fnmatch(pattern, visit.path, FNM_PATHNAME) == 0)
            import_file(loader, visit, line);
    }
}

static void import(struct loader *loader, const struct visit *importer,
                   const struct prop_line *line)
{
    struct visit visit = *importer;

    visit.path = line->import;
    visit.filter = line->filter;
    visit.importer = importer;
    visit.depth++;
    loader->imports++;
    if (loader->api < INIT_MERGES_FILES) {
        if (!strchr(visit.path, '$') || map_get(loader->files->by_path, visit.path))
            import_file(loader, visit, line->number);
        return;
    }

    const struct import_path target =
        propfile_expand(line->import, loader->properties->given, loader->arena);

    if (target.has_bare_name && loader->api >= INIT_REFUSES_BARE_NAMES &&
        loader->vendor_version >= INIT_REFUSES_BARE_NAMES)
        return;
    if (target.needs)
        visit.unknown =
            arena_format(loader->arena, "%s, which selects an imported file", target.needs);
    visit.path = target.path;
    if (target.path)
        import_file(loader, visit, line->number);
    if (target.needs)
        import_rivals(loader, visit, target.pattern, target.path, line->number);
}

static void list_text_losses(struct loader *loader, const struct property_file *file)
{
    const struct propfile *content = &file->content;

    if (content->is_utf16)
        add_loss(loader, file->path, 0, "init reads nothing of the file, because it is UTF-16",
                 "Save it as UTF-8 without a byte-order mark");
    if (content->mark_hides_line)
        add_loss(loader, file->path, 1,
                 "init drops the line, because it begins with a byte-order mark",
                 "Save the file without a byte-order mark");
    if (content->has_bare_cr)
        add_loss(loader, file->path, 0,
                 "init takes the file for one line, because its lines end in CR alone",
                 "End the lines with LF");
    if (content->nul_line)
        add_loss(loader, file->path, content->nul_line,
                 "init reads no further, because the line holds a NUL byte", "Remove the byte");
}

/* The checks of init's ReadFile. */
static bool open_file(struct loader *loader, const struct property_file *file, bool list_losses)
{
    if (list_losses && file->is_link)
        LIST_PUSH(loader->arena, &loader->links, file);
    else if (list_losses && file->is_writable && file->content.lines.count)
        add_loss(loader, file->path, 0,
                 "init skips the file, because it is writable by group or others",
                 "Give it mode 0644 or 0600");
    else if (list_losses)
        list_text_losses(loader, file);
    return !file->is_link && !file->is_writable;
}

/* False if init cannot read the file. */
static bool load_file(struct loader *loader, struct visit visit)
{
    const struct property_file *file = map_get(loader->files->by_path, visit.path);

    if (!file) {
        note_absence(loader, &visit);
        return false;
    }
    if (file->is_unread) {
        add_gap(loader, visit.importer ? GAP_FOREIGN : first_component(loader, file->path),
                visit.filter, arena_format(loader->arena, "%s, which was not read", file->path));
        return true;
    }

    const char *tree_path = layout_tree_path(loader->layout, file->path);

    visit.lists_losses = !visit.is_rival && !map_get(loader->opened, tree_path);
    if (visit.lists_losses)
        map_put(loader->opened, tree_path, file);
    if (!open_file(loader, file, visit.lists_losses))
        return false;
    for (size_t i = 0; i < file->content.lines.count; i++) {
        const struct prop_line *line = &file->content.lines.items[i];

        if (visit.importer && !within_limits(loader, &visit))
            break;
        loader->position++;
        if (line->key && propfile_filter_passes(visit.filter, line->key))
            assign(loader, &visit, line);
        else if (line->import && !visit.filter && within_limits(loader, &visit))
            import(loader, &visit, line);
    }
    return true;
}

static bool load_from(struct loader *loader, const char *partition, const char *name)
{
    return load_file(
        loader, (struct visit){.path = arena_format(loader->arena, "/%s/%s", partition, name)});
}

static void load_older_places(struct loader *loader, const char *partition)
{
    load_from(loader, partition, "default.prop");
    load_from(loader, partition, "build.prop");
}

static void load_partition(struct loader *loader, const struct step *step)
{
    if (load_from(loader, step->name, "etc/build.prop"))
        return;

    const size_t start = loader->position;

    load_older_places(loader, step->name);

    const struct property_record *record = property_store_record(
        loader->properties, arena_format(loader->arena, "ro.%s.build.version.sdk", step->name));
    const struct property *sdk = &record->property;
    int64_t level = 0;

    if (record->position <= start || sdk->unknown ||
        (text_to_integer(sdk->value, &level) && level <= step->older_places_until))
        return;
    set_abort(loader, (struct property_loss){
                          sdk->file, sdk->line,
                          arena_format(loader->arena,
                                       "init aborts, because %s is \"%s\" and only a partition "
                                       "built for API %d or lower may keep its properties here",
                                       sdk->key, sdk->value, step->older_places_until),
                          arena_format(loader->arena,
                                       "Put them in /%s/etc/build.prop, a regular file that only "
                                       "its owner can write",
                                       step->name)});
}

static void run_step(struct loader *loader, const struct step *step)
{
    enum {
        ODM_ETC_SINCE = 29
    };

    switch (step->kind) {
    case STEP_FILE:
        load_file(loader, (struct visit){.path = step->name, .filter = step->filter});
        break;
    case STEP_DEFAULTS:
        loader->lacks_defaults = true;
        for (size_t i = 0; i < COUNT_OF(default_files) && loader->lacks_defaults; i++)
            loader->lacks_defaults = !load_file(loader, (struct visit){.path = default_files[i]});
        break;
    case STEP_ODM:
        if (loader->vendor_version >= ODM_ETC_SINCE)
            load_from(loader, "odm", "etc/build.prop");
        else
            load_older_places(loader, "odm");
        break;
    case STEP_PARTITION:
        load_partition(loader, step);
        break;
    }
}

/*
 * A property file on a vendor's own partition that nothing imports is the sign of a changed init.
 * That loads it, and as a rule other files too, which name the product for each market.
 */
static void load_vendors_files(struct loader *loader)
{
    const char *unknown = NULL;

    for (size_t i = 0; i < loader->files->vendors_own.count; i++) {
        const char *path = loader->files->vendors_own.items[i];

        if (map_get(loader->opened, path))
            continue;
        if (!unknown)
            unknown = arena_format(loader->arena,
                                   "what the vendor's init loads beyond AOSP's, such as %s", path);
        load_file(loader, (struct visit){.path = path, .unknown = unknown, .is_rival = true});
    }
    if (unknown)
        add_gap(loader, GAP_FOREIGN, NULL, unknown);
}

/* Values are checked after the merge, so a bad winner takes the good losers with it. */
static void drop_bad_winners(struct loader *loader)
{
    for (size_t i = 0; i < loader->properties->records.count; i++) {
        struct property *property = &loader->properties->records.items[i]->property;

        if (property->value && !check_value(loader, property, true))
            *property = (struct property){.key = property->key, .unknown = property->unknown};
    }
}

/* Builds leave links at old places. Those lose nothing, since their targets are loaded too. */
static void list_link_losses(struct loader *loader)
{
    for (size_t i = 0; i < loader->links.count; i++) {
        const struct property_file *link = loader->links.items[i];

        if (link->target && !map_get(loader->opened, link->target))
            add_loss(loader, link->path, 0, "init skips the file, because it is a symbolic link",
                     arena_format(loader->arena, "Replace it with a copy of %s", link->target));
    }
}

void property_store_load(struct properties *properties, const struct rom *rom)
{
    static const struct layout no_layout;
    const struct property_files no_files = {.by_path = map_new(properties->arena)};
    struct loader loader = {
        .properties = properties,
        .arena = properties->arena,
        .layout = rom->layout ? rom->layout : &no_layout,
        .files = rom->property_files ? rom->property_files : &no_files,
        .api = properties->api,
        .opened = map_new(properties->arena),
    };

    loader.vendor_version =
        loader.files->vendor_policy_version ? loader.files->vendor_policy_version : API_LAST;
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        if (loader.api >= steps[i].first_api && loader.api <= steps[i].last_api)
            run_step(&loader, &steps[i]);
    load_vendors_files(&loader);
    if (loader.api >= INIT_MERGES_FILES)
        drop_bad_winners(&loader);
    list_link_losses(&loader);
    /* A user build is not debuggable, wherever its defaults are. */
    if (loader.lacks_defaults &&
        !text_equal(properties_get(properties, "ro.build.type").value, "user"))
        add_gap(&loader, GAP_RAMDISK, NULL, "default.prop of the boot ramdisk");
}
