/* Records what a search has found, and decides between two claims to one partition. */
#include "formats/rom/search.h"

#include "formats/base/limits.h"

struct claim *discovery_claim(const struct discovery *found, const char *name)
{
    for (size_t i = 0; i < found->claims.count; i++)
        if (text_equal(found->claims.items[i].partition.name, name))
            return &found->claims.items[i];
    return NULL;
}

struct input_image *discovery_image(const input_image_list *images, const char *name)
{
    for (size_t i = 0; i < images->count; i++)
        if (text_equal(images->items[i].name, name))
            return &images->items[i];
    return NULL;
}

const char *search_expected_name(const struct hints *hints)
{
    if (hints->option)
        return hints->option;
    return hints->name.kind == NAME_STANDARD || hints->name.kind == NAME_EXTRA ? hints->name.stem
                                                                               : NULL;
}

bool search_count_file(struct search *search, const char *label)
{
    if (++search->probed > LIMIT_PROBED_FILES && search->fatal.kind == ERROR_NONE)
        error_set(&search->fatal, ERROR_LIMIT,
                  "%s: over the limit of %d files that are searched for partitions", label,
                  LIMIT_PROBED_FILES);
    return search->probed <= LIMIT_PROBED_FILES;
}

void search_add_image(struct search *search, struct input_image image)
{
    input_image_list *images = &search->found->images;

    if (!discovery_image(images, image.name) && images->count < LIMIT_TABLE_PARTITIONS)
        LIST_PUSH(search->arena, images, image);
}

void search_skip(struct search *search, const char *origin, const char *reason)
{
    LIST_PUSH(search->arena, &search->found->skipped, (struct passed_over){origin, reason});
}

bool search_skip_duplicate(struct search *search, const char *name, const char *origin)
{
    const struct claim *earlier = discovery_claim(search->found, name);

    if (!earlier || !earlier->is_final)
        return false;
    search_skip(search, origin,
                arena_format(search->arena, "%s is read from %s", name, earlier->partition.origin));
    return true;
}

static void add_unread(struct search *search, const struct hints *hints, const char *partition,
                       const char *message)
{
    if (!hints->option || text_equal(hints->option, partition))
        LIST_PUSH(search->arena, &search->found->unread, (struct unread_part){partition, message});
}

void search_skip_unread(struct search *search, const struct hints *hints, const char *partition,
                        const char *origin, const char *reason)
{
    const char *message = arena_format(search->arena, "%s: %s", origin, reason);

    search_skip(search, origin, reason);
    if (text_equal(partition, "super")) {
        add_unread(search, hints, "system", message);
        add_unread(search, hints, "vendor", message);
    } else if (partition) {
        add_unread(search, hints, partition, message);
    }
}

void search_claim(struct search *search, const struct claim *claim)
{
    const struct partition *partition = &claim->partition;
    struct claim *earlier = discovery_claim(search->found, partition->name);

    if (search->fatal.kind != ERROR_NONE ||
        search_skip_duplicate(search, partition->name, partition->origin))
        return;
    if (earlier && earlier->top && claim->top)
        error_set(&search->fatal, ERROR_MALFORMED,
                  "%s and %s are both the %s partition; give only one, or name the other with "
                  "PARTITION=PATH",
                  earlier->partition.origin, partition->origin, partition->name);
    else if (earlier) /* one of the two is a fault already */
        *earlier = claim->top ? *claim : *earlier;
    else if (search->found->claims.count == LIMIT_PARTITIONS)
        error_set(&search->fatal, ERROR_LIMIT, "%s: over the limit of %d partitions",
                  partition->origin, LIMIT_PARTITIONS);
    else
        LIST_PUSH(search->arena, &search->found->claims, *claim);
}

void search_set_final(struct search *search, size_t first, bool is_final)
{
    for (size_t i = first; i < search->found->claims.count; i++)
        search->found->claims.items[i].is_final = is_final;
}

bool search_has_system(const struct search *search, size_t first, bool must_be_readable)
{
    const struct claim *system = discovery_claim(search->found, "system");

    return system && system >= search->found->claims.items + first &&
           (system->top || !must_be_readable);
}

void search_fail(struct search *search, const char *origin, const struct hints *hints,
                 const struct error *error)
{
    const struct claim claim = {
        .partition = {.name = search_expected_name(hints), .origin = origin}};

    LIST_PUSH(search->arena, &search->found->faults, arena_string(search->arena, error->message));
    if (claim.partition.name && !discovery_claim(search->found, claim.partition.name))
        search_claim(search, &claim);
}

size_t search_result_count(const struct search *search)
{
    const struct discovery *found = search->found;

    return found->claims.count + found->apexes.count + found->faults.count;
}

bool search_slots(struct search *search, search_attempt *attempt, void *subject,
                  const struct hints *hints, struct error *error)
{
    static const enum slot TRIES[] = {SLOT_A, SLOT_B, SLOT_A};

    if (hints->slot != SLOT_AUTOMATIC)
        return attempt(search, subject, hints, error);

    /* The lists only grow, so their old heads and counts bring back the old state. */
    const struct discovery before = *search->found;
    const string_list joined = search->joined;
    struct hints fixed = *hints;
    bool was_read = false;

    for (size_t i = 0; i < COUNT_OF(TRIES); i++) {
        *search->found = before;
        search->joined = joined;
        fixed.slot = TRIES[i];
        was_read = attempt(search, subject, &fixed, error);
        if (search->fatal.kind != ERROR_NONE || discovery_claim(&before, "system") ||
            (was_read && search_has_system(search, before.claims.count, true)))
            break;
    }
    return was_read;
}
