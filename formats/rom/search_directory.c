/* Decides what a directory is: a partition, an APEX, or a bundle that may hold partitions. */
#include "formats/rom/search.h"

struct naming {
    const char *name;
    const char *by;
};

/* The name that outranks the content. Vendors' partitions carry the properties of standard ones. */
static struct naming firm_name(const struct clue *clue)
{
    if (clue->option)
        return (struct naming){clue->option, "option"};
    if (clue->is_in_table && search_expected_name(clue))
        return (struct naming){clue->name.stem, "container"};
    if (clue->name.kind == NAME_EXTRA)
        return (struct naming){clue->name.stem, "file name"};
    return (struct naming){0};
}

/* The name for a directory whose content gives none. */
static struct naming weak_name(struct search *search, const struct place *top,
                               const struct clue *clue)
{
    const char *label = top->parent ? NULL : naming_by_label(top->volume->own_name, search->arena);

    if (label)
        return (struct naming){label, "label"};
    return (struct naming){search_expected_name(clue), "file name"};
}

static bool claim(struct search *search, struct place *top, struct naming naming,
                  enum content_kind content, struct error *error)
{
    const struct claim claim = {.partition = {.name = naming.name,
                                              .format = top->volume->format,
                                              .origin = place_label(top, search->arena),
                                              .named_by = naming.by,
                                              .has_file_times = top->volume->is_filesystem},
                                .top = top,
                                .as_root = content == CONTENT_ABOVE_SYSTEM &&
                                           text_equal(naming.name, "system")};

    if (!place_check(top, error))
        return false;
    search_claim(search, &claim);
    return true;
}

static bool is_image_root(const struct place *top)
{
    return top->volume->is_filesystem && !top->parent;
}

/* The name of a directory that is a partition beyond doubt. */
static struct naming plain_name(struct search *search, struct place *top, const struct clue *clue,
                                struct content content)
{
    const struct naming firm = firm_name(clue);

    if (content.kind == CONTENT_ABOVE_SYSTEM) {
        const bool is_root = is_image_root(top) || naming_looks_like_root(top);

        if (text_equal(firm.name, "system") || (firm.name && is_root))
            return firm;
        return (struct naming){is_root ? "system" : NULL, "content"};
    }
    if (content.kind == CONTENT_PARTITION) {
        /* In a table, the name of a vendor's partition counts even if it is not a known one. */
        if (!firm.name && clue->is_in_table && clue->has_company &&
            naming_is_mountable(clue->name.stem))
            return (struct naming){clue->name.stem, "container"};
        return firm.name ? firm : (struct naming){content.name, "content"};
    }
    if (!naming_looks_like_partition(top))
        return (struct naming){0};
    return firm.name ? firm : weak_name(search, top, clue);
}

/* For a directory that is no plain partition and holds none. */
static bool take_last_resort(struct search *search, struct place *top, const struct clue *clue,
                             struct error *error)
{
    struct naming naming = firm_name(clue);
    const bool has_apps = naming_has_apps_or_properties(top);

    if (!is_image_root(top) && !clue->is_in_table && !(clue->is_input && clue->option))
        naming.name = NULL;
    if (!naming.name && is_image_root(top))
        naming = weak_name(search, top, clue);
    if (!naming.name && has_apps && clue->has_company && naming_is_mountable(clue->name.stem))
        naming = (struct naming){clue->name.stem, clue->is_in_table ? "container" : "file name"};
    if (naming.name && (is_image_root(top) || naming_holds_content(top)))
        return claim(search, top, naming, CONTENT_UNKNOWN, error);
    if (!place_check(top, error))
        return false;

    const char *origin = place_label(top, search->arena);

    if (has_apps && !clue->has_company && clue->name.kind != NAME_FOREIGN &&
        (!top->parent || place_file(top, "build.prop")))
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: cannot tell which partition this is; name it, as in system=PATH", origin);
    if (is_image_root(top))
        search_pass_over(search, origin, "a filesystem that is no partition of the system");
    return true;
}

bool search_directory(struct search *search, struct place *top, const struct clue *clue,
                      struct error *error)
{
    if (!place_list(top, error))
        return false;

    const struct content content = naming_by_content(top);
    const char *origin = place_label(top, search->arena);

    if (content.kind == CONTENT_SYSTEM_OTHER) {
        search_pass_over(search, origin, "system_other holds only precompiled code");
        return place_check(top, error);
    }
    if (content.kind == CONTENT_APEX) {
        if (clue->is_input)
            LIST_PUSH(search->arena, &search->found->apexes,
                      (struct lone_apex){.origin = origin, .directory = top});
        return place_check(top, error);
    }

    const struct naming naming = plain_name(search, top, clue, content);

    if (naming.name)
        return claim(search, top, naming, content.kind, error);
    /* A dump reports a partition that it cannot read as that partition's fault, not as its own. */
    if (!place_check(top, error) && (is_image_root(top) || !place_directory(top, "system")))
        return false;

    const size_t yield = search_yield(search);
    const bool may_be_bundle = !(clue->has_company && top->parent);

    if (may_be_bundle && !search_bundle(search, top, clue, false, error))
        return false;
    return search_yield(search) > yield || take_last_resort(search, top, clue, error);
}
