/* Decides what a directory is: a partition, an APEX, or a bundle that may hold partitions. */
#include "formats/rom/search.h"

#include "formats/rom/naming_content.h"

struct naming {
    const char *name;
    const char *by;
};

/* The name that outranks the content. Vendors' partitions carry the properties of standard ones. */
static struct naming overriding_name(const struct hints *hints)
{
    if (hints->option)
        return (struct naming){hints->option, "option"};
    if (hints->is_in_table && search_expected_name(hints))
        return (struct naming){hints->name.stem, "container"};
    if (hints->name.kind == NAME_EXTRA)
        return (struct naming){hints->name.stem, "file name"};
    return (struct naming){0};
}

/* The name for a directory whose content gives none. */
static struct naming fallback_name(struct search *search, const struct place *top,
                                   const struct hints *hints)
{
    const char *label = top->parent ? NULL : naming_by_label(top->volume->own_name, search->arena);

    if (label)
        return (struct naming){label, "label"};
    return (struct naming){search_expected_name(hints), "file name"};
}

static bool is_image_root(const struct place *top)
{
    return top->volume->is_filesystem && !top->parent;
}

/* As when system= and vendor= are swapped. No rule that needs the framework would then run. */
static bool is_system_misnamed(struct place *top, const struct hints *hints)
{
    return hints->option && !text_equal(hints->option, "system") &&
           naming_kind(hints->option) == NAME_STANDARD &&
           (naming_holds_framework(top) || naming_holds_framework(place_directory(top, "system")));
}

static bool claim(struct search *search, struct place *top, const struct hints *hints,
                  struct naming naming, enum content_kind content, struct error *error)
{
    const struct claim claim = {.partition = {.name = naming.name,
                                              .format = top->volume->format,
                                              .origin = place_label(top, search->arena),
                                              .named_by = naming.by,
                                              .has_file_times = top->volume->is_filesystem},
                                .top = top,
                                .operand = search->operand,
                                .image = is_image_root(top) ? hints->image : NULL,
                                .as_root = content == CONTENT_ABOVE_SYSTEM &&
                                           text_equal(naming.name, "system")};

    if (is_system_misnamed(top, hints))
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: has framework-res.apk, so this is the system partition, and not %s",
                    claim.partition.origin, hints->option);
    if (!place_check(top, error))
        return false;
    search_claim(search, &claim);
    return true;
}

/* The name of a directory that is a partition beyond doubt. */
static struct naming certain_name(struct search *search, struct place *top,
                                  const struct hints *hints, struct content content)
{
    const struct naming overriding = overriding_name(hints);

    if (content.kind == CONTENT_ABOVE_SYSTEM) {
        const bool is_root = is_image_root(top) || naming_looks_like_root(top);

        if (text_equal(overriding.name, "system") || (overriding.name && is_root))
            return overriding;
        return (struct naming){is_root ? "system" : NULL, "content"};
    }
    if (content.kind == CONTENT_PARTITION) {
        /* In a table, the name of a vendor's partition counts even if it is not a known one. */
        if (!overriding.name && hints->is_in_table && hints->is_beside_partitions &&
            naming_is_mountable(hints->name.stem))
            return (struct naming){hints->name.stem, "container"};
        return overriding.name ? overriding : (struct naming){content.name, "content"};
    }
    if (!naming_looks_like_partition(top))
        return (struct naming){0};
    return overriding.name ? overriding : fallback_name(search, top, hints);
}

/* For a directory that is no plain partition and holds none. */
static bool claim_unrecognised(struct search *search, struct place *top, const struct hints *hints,
                               struct error *error)
{
    struct naming naming = overriding_name(hints);
    const bool has_apps = naming_has_apps_or_properties(top);

    if (!is_image_root(top) && !hints->is_in_table && !(hints->is_input && hints->option))
        naming.name = NULL;
    if (!naming.name && is_image_root(top))
        naming = fallback_name(search, top, hints);
    if (!naming.name && has_apps && hints->is_beside_partitions &&
        naming_is_mountable(hints->name.stem))
        naming = (struct naming){hints->name.stem, hints->is_in_table ? "container" : "file name"};
    /* Other partitions may be empty, but a system image with no Android in it is the wrong file. */
    if (is_image_root(top) && text_equal(naming.name, "system") && !naming_holds_content(top))
        return place_check(top, error) &&
               FAIL(error, ERROR_UNSUPPORTED,
                    "%s: the filesystem holds no Android system: no build.prop and no apps",
                    top->volume->label);
    if (naming.name && (is_image_root(top) || naming_holds_content(top)))
        return claim(search, top, hints, naming, CONTENT_UNKNOWN, error);
    if (!place_check(top, error))
        return false;

    const char *origin = place_label(top, search->arena);

    if (has_apps && !hints->is_beside_partitions && hints->name.kind != NAME_FOREIGN &&
        (!top->parent || place_file(top, "build.prop")))
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: cannot tell which partition this is; name it, as in system=PATH", origin);
    if (is_image_root(top))
        search_skip(search, origin, "a filesystem that is no partition of the system");
    return true;
}

bool search_directory(struct search *search, struct place *top, const struct hints *hints,
                      struct error *error)
{
    if (!place_list(top, error))
        return false;

    const struct content content = naming_by_content(top);
    const char *origin = place_label(top, search->arena);

    if (content.kind == CONTENT_SYSTEM_OTHER) {
        search_skip(search, origin, "system_other holds only precompiled code");
        return place_check(top, error);
    }
    if (content.kind == CONTENT_APEX) {
        if (hints->is_input)
            LIST_PUSH(search->arena, &search->found->apexes,
                      (struct lone_apex){.origin = origin, .directory = top});
        return place_check(top, error);
    }

    const struct naming naming = certain_name(search, top, hints, content);
    const size_t results = search_result_count(search);

    /* The emulator's package and out/dist have a copy of build.prop beside the images. */
    if (naming.name && !hints->is_beside_partitions && !top->volume->is_filesystem &&
        naming_holds_packed_rom(top, search->arena) &&
        !search_bundle(search, top, hints, false, error))
        return false;
    if (naming.name)
        return search_result_count(search) > results ||
               claim(search, top, hints, naming, content.kind, error);
    /* A dump reports a partition that it cannot read as that partition's fault, not as its own. */
    if (!place_check(top, error) && (is_image_root(top) || !place_directory(top, "system")))
        return false;

    const bool may_be_bundle = !(hints->is_beside_partitions && top->parent);

    if (may_be_bundle && !search_bundle(search, top, hints, false, error))
        return false;
    return search_result_count(search) > results || claim_unrecognised(search, top, hints, error);
}
