/*
 * Files that split(1) or 7-Zip cut at a fixed size, mostly to fit a limit on uploads: rom.zip.001
 * or super.img.partaa, and those that count on from there. A part that is lost shows as truncation.
 */
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/pattern.h"
#include "formats/image/format.h"
#include "formats/rom/search_pieces.h"

static bool is_first_part(const char *name)
{
    return pattern_matches("[._-](part)?[._-]?(aa|0+[01])$", name);
}

/* Counts on in the name's last letters or digits. */
static const char *next_name(const char *name, struct arena *arena)
{
    char *next = arena_string(arena, name);
    char *last = next + strlen(next) - 1;

    for (; last > next && (*last == '9' || *last == 'z'); last--)
        *last = *last == '9' ? '0' : 'a';
    ++*last;
    return next;
}

bool pieces_is_split_file(struct search *search, const struct hints *hints)
{
    struct error ignored;

    if (!hints->folder || !is_first_part(hints->file_name) || !place_list(hints->folder, &ignored))
        return false;

    const struct place *first = place_file(hints->folder, hints->file_name);
    const struct place *second =
        place_file(hints->folder, next_name(hints->file_name, search->arena));

    /* Numbered copies and sparse pieces each start like the first. */
    return first && second &&
           format_of_file(first, false, &ignored) != format_of_file(second, false, &ignored);
}

bool search_split_file(struct search *search, const struct hints *hints, struct error *error)
{
    struct hints whole = *hints;
    source_list parts = {0};

    for (const char *name = hints->file_name; place_file(hints->folder, name);
         name = next_name(name, search->arena)) {
        if (parts.count == LIMIT_IMAGE_PIECES)
            return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d pieces",
                        parts.items[0]->label, LIMIT_IMAGE_PIECES);

        struct source *part = place_open(place_file(hints->folder, name), search->arena, error);

        if (!part)
            return false;
        pieces_mark_joined(search, hints->folder, name);
        LIST_PUSH(search->arena, &parts, part);
    }

    struct source *file = pieces_concatenate(&parts, search->arena, error);

    whole.file_name = "";
    return file && search_source(search, file, &whole, error);
}
