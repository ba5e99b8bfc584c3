/*
 * OverlayConfigParser, as the zygote runs it. Android stops at the first exception; this goes on,
 * so that one run reports every problem.
 */
#include <string.h>

#include "analyzers/android/overlays/internal.h"

enum {
    MOST_MERGE_DEPTH = 5,
};

/* What the scanner has found under one package name. */
struct presence {
    const struct found_overlay *sure;     /* in the overlay directory, whatever the properties */
    const struct found_overlay *possible; /* there, if an unknown property matches */
    const struct found_overlay *excluded;
    const struct found_overlay *in_apex;
};

struct config_parser {
    const struct platform *platform;
    const struct partition_scan *scan;
    struct overlay_setup *setup;
    struct partition_config *config;
    const char *directory;
    struct map *files;    /* paths to struct overlay_file */
    struct map *presence; /* package names to struct presence */
    struct map *reported; /* "PATH:LINE" of each problem: a file can be merged many times */
    bool found_mutable;
    const char *mutable_doubt; /* why no mutable overlay may have counted so far, or NULL */
};

/* An element of a file. */
struct place {
    const struct overlay_file *file;
    const struct overlay_config_item *item;
};

static void read_file(struct config_parser *parser, const struct overlay_file *file, int depth);

static void add_problem(struct config_parser *parser, struct overlay_problem problem)
{
    struct arena *arena = parser->platform->arena;
    const char *key = arena_format(arena, "%s:%u %s", problem.path, (unsigned)problem.line,
                                   text_or(problem.subject, ""));

    if (map_get(parser->reported, key))
        return;
    map_put(parser->reported, key, key);
    LIST_PUSH(arena, &parser->setup->problems, problem);
}

static void add_fatal(struct config_parser *parser, struct place place, const char *doubt,
                      const char *reason, const char *fix)
{
    add_problem(parser, (struct overlay_problem){
                            .kind = OVERLAY_PROBLEM_FATAL,
                            .path = place.file->path,
                            .line = place.item->line,
                            .subject = place.item->name,
                            .reason = reason,
                            .fix = fix,
                            .doubt = doubt,
                        });
}

/* No immutable overlay can follow a mutable one, so what is unread after that hides none. */
static void note_unread_settings(struct config_parser *parser, const char *doubt)
{
    parser->config->doubt = text_or(parser->config->doubt, doubt);
    parser->config->may_hide_immutable |= !parser->found_mutable || parser->mutable_doubt;
}

/* Why a file that the input lacks in the overlay directory may be on the device, or NULL. */
static const char *absence_doubt(const struct config_parser *parser)
{
    const struct rom *rom = parser->platform->rom;
    struct arena *arena = parser->platform->arena;
    const char *overlays = arena_format(arena, "/%s/overlay", parser->scan->partition);

    for (size_t i = 0; i < rom->added_directories.count; i++)
        if (rom->added_directories.items[i].target &&
            layout_path_is_within(rom->added_directories.items[i].target, overlays))
            return arena_format(arena, "the vendor stacks %s on %s",
                                rom->added_directories.items[i].path, overlays);
    return rom->has_unread_apps || rom->overlay_files.is_incomplete
               ? "part of the input could not be read"
               : NULL;
}

/* Dumps often leave out their large files. A filesystem image has them all. */
static const char *absent_apk_doubt(const struct config_parser *parser)
{
    const struct layout *layout = parser->platform->rom->layout;
    const char *doubt = text_or(parser->scan->unread, absence_doubt(parser));

    for (size_t i = 0; i < layout->partitions.count; i++)
        if (text_equal(layout->partitions.items[i].name, parser->scan->partition) &&
            layout->partitions.items[i].has_file_times)
            return doubt;
    if (doubt || parser->platform->framework)
        return doubt;
    return "the input lacks framework-res.apk, and so may lack other APKs";
}

/* Reports an overlay that the zygote does not find. Returns whether the element may count. */
static bool check_presence(struct config_parser *parser, struct place place,
                           const struct presence *presence)
{
    struct arena *arena = parser->platform->arena;
    const char *name = place.item->name;
    const bool skips_excluded = release_has(parser->platform->api, CONFIG_SKIPS_EXCLUDED_OVERLAYS);
    const struct found_overlay *found =
        presence->possible ? presence->possible : presence->excluded;

    /* The APEXes are scanned last, and their copy replaces the partition's. */
    if (presence->in_apex) {
        add_fatal(parser, place, presence->in_apex->overlay.doubt,
                  arena_format(arena,
                               "the overlay %s is in an APEX, which this file cannot configure",
                               name),
                  "Remove the line, or move the overlay into the overlay directory.");
    } else if (!presence->sure && !found) {
        add_fatal(parser, place, absent_apk_doubt(parser),
                  arena_format(arena, "/%s/overlay has no overlay with the package name %s",
                               parser->scan->partition, name),
                  "Remove the line, or add the overlay to this partition.");
    } else if (!presence->sure && !skips_excluded) {
        const char *unset =
            found->property_may_be_set ? "an init script may set the property" : NULL;

        add_fatal(
            parser, place, found->excluded ? unset : found->overlay.doubt,
            arena_format(arena, "%s counts as absent %s%s", name,
                         found->excluded ? "because " : "unless its required property matches",
                         text_or(found->excluded, "")),
            "Remove the line, or the overlay's requiredSystemPropertyName. Android skips "
            "such a line only from 13 on.");
    }
    return presence->sure || presence->possible;
}

static void read_overlay(struct config_parser *parser, struct place place)
{
    struct arena *arena = parser->platform->arena;
    const struct overlay_config_item *item = place.item;
    const struct presence *known = map_get(parser->presence, item->name);
    const struct presence presence = known ? *known : (struct presence){0};

    if (!item->name) {
        add_fatal(parser, place, NULL, "an <overlay> has no package attribute",
                  "Add the attribute, or remove the element.");
        return;
    }
    if (!check_presence(parser, place, &presence))
        return;

    /* Where an excluded overlay is fatal, the line counts on every device that gets past it. */
    const bool may_be_skipped =
        !presence.sure && release_has(parser->platform->api, CONFIG_SKIPS_EXCLUDED_OVERLAYS);
    const char *doubt = may_be_skipped ? presence.possible->overlay.doubt : NULL;

    if (map_get(parser->config->by_name, item->name)) {
        add_fatal(
            parser, place, doubt,
            arena_format(arena, "%s is configured a second time in this partition", item->name),
            "Keep one <overlay> for the package, and merge each file only once.");
        return;
    }
    if (!item->is_mutable && parser->found_mutable)
        add_fatal(parser, place, text_or(doubt, parser->mutable_doubt),
                  arena_format(arena, "the immutable overlay %s follows a mutable one", item->name),
                  "Put every overlay with mutable=\"false\" before all others.");
    if (item->is_mutable && (!parser->found_mutable || !doubt))
        parser->mutable_doubt = doubt;
    parser->found_mutable |= item->is_mutable;

    struct overlay_setting *setting = ARENA_NEW(arena, struct overlay_setting);

    *setting = (struct overlay_setting){item->name, item->enabled, item->is_mutable};
    map_put(parser->config->by_name, item->name, setting);
    LIST_PUSH(arena, &parser->config->settings, setting);
}

/* OverlayConfigParser.expandProperty. NULL, with a problem added, if the path cannot be had. */
static const char *expand_property(struct config_parser *parser, struct place place)
{
    struct arena *arena = parser->platform->arena;
    const char *path = place.item->name;
    const char *start = strstr(path, "${");

    if (!start)
        return path;

    const char *name = start + strlen("${");
    const char *end = strchr(name, '}');

    if (!end || strstr(name, "${") || !text_starts_with(name, "ro.")) {
        add_fatal(
            parser, place, NULL, arena_format(arena, "the path %s is not allowed", path),
            "Use at most one ${PROPERTY} in a path, and only a property that begins with ro.");
        return NULL;
    }

    const char *key = arena_substring(arena, name, (size_t)(end - name));
    const struct property property = properties_get(parser->platform->properties, key);

    if (!property.unknown && !text_is_empty(property.value))
        return arena_format(arena, "%.*s%s%s", (int)(start - path), path, property.value, end + 1);

    const char *doubt =
        property.unknown || !property.value
            ? arena_format(arena, "the device may set %s itself (give it with --prop)", key)
            : NULL;

    add_fatal(parser, place, doubt,
              arena_format(arena, "the path %s needs a value of %s that names a file", path, key),
              "Set the property on every variant of the device.");
    if (doubt)
        note_unread_settings(parser, doubt);
    return NULL;
}

/* The path without ".", ".." and empty components. */
static const char *normalized(struct arena *arena, const char *directory, const char *relative)
{
    const string_list parts =
        text_split(arena, arena_format(arena, "%s/%s", directory, relative), '/');
    string_list kept = {0};

    for (size_t i = 0; i < parts.count; i++) {
        if (text_equal(parts.items[i], "..") && kept.count > 0)
            kept.count--;
        else if (*parts.items[i] && !text_equal(parts.items[i], ".") &&
                 !text_equal(parts.items[i], ".."))
            LIST_PUSH(arena, &kept, parts.items[i]);
    }
    return arena_format(arena, "/%s", text_join(arena, &kept, "/"));
}

static void merge_path(struct config_parser *parser, struct place place, const char *path,
                       int depth)
{
    struct arena *arena = parser->platform->arena;
    const char *full = normalized(arena, parser->directory, path);
    const struct overlay_file *file = map_get(parser->files, full);
    const char *relative = arena_format(arena, "Give a path relative to %s.", parser->directory);
    const char *doubt = absence_doubt(parser);

    /* Android 14 has a first release, which does not expand properties, and later ones that do. */
    if (!doubt && strstr(path, "${") && release_has(parser->platform->api, OVERLAY_CONFIG_VARIES))
        doubt = "only the later quarterly releases of this version expand ${...}";
    if (*path == '/') {
        add_fatal(parser, place, NULL, arena_format(arena, "the path %s is absolute", path),
                  relative);
    } else if (depth == MOST_MERGE_DEPTH) {
        add_fatal(parser, place, NULL, "<merge> is nested more than 5 deep",
                  "Nest less, and check that no file merges itself.");
    } else if (!layout_path_is_within(full, parser->directory) || (file && file->is_outside)) {
        add_fatal(parser, place, NULL,
                  arena_format(arena, "the path %s leads out of %s", path, parser->directory),
                  "Move the file into that directory. A link to another place does not work.");
    } else if (file) {
        read_file(parser, file, depth + 1);
    } else {
        add_fatal(parser, place, doubt,
                  arena_format(arena, "the merged file %s does not exist", full),
                  "Add the file, or remove the <merge>.");
        if (doubt)
            note_unread_settings(parser, doubt);
    }
}

static void read_merge(struct config_parser *parser, struct place place, int depth)
{
    const char *path = place.item->name;

    if (!path)
        add_fatal(parser, place, NULL, "a <merge> has no path attribute",
                  "Add the attribute, or remove the element.");
    else if (release_has(parser->platform->api, CONFIG_PATHS_HAVE_PROPERTIES))
        path = expand_property(parser, place);
    if (path)
        merge_path(parser, place, path, depth);
}

static void read_file(struct config_parser *parser, const struct overlay_file *file, int depth)
{
    const struct overlay_config *content = &file->content;

    for (size_t i = 0; i < content->items.count; i++) {
        const struct place place = {file, &content->items.items[i]};

        platform_spend(parser->platform, 1);
        if (place.item->tag == OVERLAY_TAG_OVERLAY)
            read_overlay(parser, place);
        else
            read_merge(parser, place, depth);
    }
    if (!content->problem)
        return;

    const char *doubt = content->problem_is_doubt ? "Android's parser may accept it" : NULL;

    add_problem(parser,
                (struct overlay_problem){
                    .kind = content->stops_boot ? OVERLAY_PROBLEM_FATAL : OVERLAY_PROBLEM_LOST,
                    .path = file->path,
                    .line = content->problem_line,
                    .reason = content->problem,
                    .doubt = doubt,
                });
    if (doubt)
        note_unread_settings(parser, arena_format(parser->platform->arena,
                                                  "%s could not be read to its end", file->path));
}

static struct map *index_presence(const struct partition_scan *scan, struct arena *arena)
{
    struct map *by_name = map_new(arena);

    for (size_t i = 0; i < scan->overlays.count; i++) {
        const struct found_overlay *found = &scan->overlays.items[i];

        if (!map_get(by_name, found->overlay.name))
            map_put(by_name, found->overlay.name, ARENA_NEW(arena, struct presence));

        struct presence *presence = map_get(by_name, found->overlay.name);

        if (found->app->apex && !found->excluded)
            presence->in_apex = found;
        else if (found->excluded && !found->app->apex)
            presence->excluded = found;
        else if (!found->excluded)
            *(found->overlay.doubt ? &presence->possible : &presence->sure) = found;
    }
    return by_name;
}

const struct partition_config *overlay_config_read(const struct platform *platform,
                                                   const struct partition_scan *scan,
                                                   struct overlay_setup *setup)
{
    struct arena *arena = platform->arena;
    const struct overlay_files *all = &platform->rom->overlay_files;
    struct config_parser parser = {
        .platform = platform,
        .scan = scan,
        .setup = setup,
        .directory = arena_format(arena, "/%s/overlay/config", scan->partition),
        .files = map_new(arena),
    };

    for (size_t i = 0; i < all->files.count; i++)
        map_put(parser.files, all->files.items[i].path, &all->files.items[i]);

    const struct overlay_file *first =
        map_get(parser.files, arena_format(arena, "%s/config.xml", parser.directory));

    if (!first)
        return NULL;
    parser.presence = index_presence(scan, arena);
    parser.reported = map_new(arena);
    parser.config = ARENA_NEW(arena, struct partition_config);
    parser.config->by_name = map_new(arena);
    read_file(&parser, first, 0);
    return parser.config;
}
