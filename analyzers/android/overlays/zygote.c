/* OverlayConfig: the immutable overlays of "android" that the zygote loads, and their order. */
#include <string.h>

#include "analyzers/android/overlays/idmap.h"
#include "analyzers/android/overlays/internal.h"

#define NAMESAKE_DOUBT "its partition has another overlay with the same package name"

/* PackagePartitions. The overlays of a later partition win. */
static const char *const default_order[] = {"system", "vendor",  "odm",
                                            "oem",    "product", "system_ext"};
REVIEWED_UP_TO(37);

/* An overlay that is static, or that a configuration file names. */
struct configured {
    struct found_overlay found;
    bool in_zygote; /* enabled and immutable */
};

/* The lowest priority comes first. */
typedef LIST_OF(struct configured) configured_list;

/* sStaticOverlayComparator. Its first key, the target, does not change the order within one. */
static int compare_static(const void *left, const void *right)
{
    const struct found_overlay *a = &((const struct configured *)left)->found;
    const struct found_overlay *b = &((const struct configured *)right)->found;

    if (a->priority != b->priority)
        return a->priority < b->priority ? -1 : 1;
    return strcmp(a->overlay.apk->path, b->overlay.apk->path);
}

static configured_list list_static(const struct platform *platform,
                                   const struct partition_scan *scan)
{
    const bool needs_priority = !release_has(platform->api, HAS_OVERLAY_CONFIG);
    configured_list list = {0};

    for (size_t i = 0; i < scan->overlays.count; i++) {
        const struct found_overlay *found = &scan->overlays.items[i];

        if (found->is_static && !found->excluded && (found->priority >= 0 || !needs_priority))
            LIST_PUSH(platform->arena, &list, (struct configured){*found, true});
    }
    LIST_SORT(&list, compare_static);
    return list;
}

static configured_list list_configured(const struct platform *platform,
                                       const struct partition_scan *scan,
                                       const struct partition_config *config)
{
    configured_list list = {0};

    for (size_t i = 0; i < config->settings.count; i++) {
        const struct overlay_setting *setting = config->settings.items[i];

        platform_spend(platform, scan->overlays.count);
        for (size_t n = 0; n < scan->overlays.count; n++) {
            const struct found_overlay *found = &scan->overlays.items[n];

            if (!found->excluded && text_equal(found->overlay.name, setting->name))
                LIST_PUSH(platform->arena, &list,
                          (struct configured){*found, setting->enabled && !setting->is_mutable});
        }
    }
    for (size_t i = 0; config->may_hide_immutable && i < scan->overlays.count; i++) {
        struct configured other = {scan->overlays.items[i], true};

        other.found.overlay.doubt = config->doubt;
        if (!other.found.excluded && !map_get(config->by_name, other.found.overlay.name))
            LIST_PUSH(platform->arena, &list, other);
    }
    return list;
}

/* The scanner keeps one APK for each package name: the last in the directory's own order. */
static void doubt_namesakes(const struct platform *platform, struct partition_scan *scan)
{
    struct map *by_name = map_new(platform->arena);

    for (size_t i = 0; i < scan->overlays.count; i++) {
        struct found_overlay *found = &scan->overlays.items[i];
        struct found_overlay *earlier = map_get(by_name, found->overlay.name);

        if (found->excluded)
            continue;
        map_put(by_name, found->overlay.name, found);
        if (!earlier)
            continue;
        earlier->overlay.doubt = text_or(earlier->overlay.doubt, NAMESAKE_DOUBT);
        found->overlay.doubt = text_or(found->overlay.doubt, NAMESAKE_DOUBT);
    }
}

static configured_list configure_partition(const struct platform *platform, const char *partition,
                                           struct overlay_setup *setup)
{
    struct partition_scan scan = overlay_scanner_scan(platform, partition);

    setup->doubt = text_or(setup->doubt, scan.unread);
    if (!release_has(platform->api, HAS_OVERLAY_CONFIG))
        return list_static(platform, &scan);

    const struct partition_config *config = overlay_config_read(platform, &scan, setup);

    doubt_namesakes(platform, &scan);
    if (!config)
        return list_static(platform, &scan);
    map_put(setup->partitions, partition, config);
    setup->has_config = true;
    return list_configured(platform, &scan, config);
}

/* Why OverlayConfig does not accept the partitions of partition_order.xml, or NULL. */
static const char *order_problem(const struct partition_order *order, struct arena *arena)
{
    if (order->problem)
        return order->problem;
    for (size_t i = 0; i < COUNT_OF(default_order); i++)
        if (!string_list_has(&order->names, default_order[i]))
            return arena_format(arena, "the partition %s is not listed", default_order[i]);
    return order->names.count == COUNT_OF(default_order)
               ? NULL
               : "a partition is listed twice, or is unknown to Android";
}

/* NULL if the default order holds. */
static const char *const *custom_order(const struct platform *platform, struct overlay_setup *setup)
{
    const struct partition_order *order = platform->rom->overlay_files.order;

    if (!order || !(release_has(platform->api, HAS_PARTITION_ORDER) ||
                    release_has(platform->api, OVERLAY_CONFIG_VARIES)))
        return NULL;

    const char *problem = order_problem(order, platform->arena);

    if (!problem)
        return order->names.items;
    LIST_PUSH(platform->arena, &setup->problems,
              (struct overlay_problem){
                  .kind = OVERLAY_PROBLEM_LOST,
                  .path = PARTITION_ORDER_PATH,
                  .reason = problem,
                  .fix = "List system, vendor, odm, oem, product and system_ext, each once, as "
                         "<partition name=\"...\"/> in <partition-order>.",
              });
    return NULL;
}

/* The setting of a package in a later partition replaces that in an earlier one. */
static void drop_replaced(const struct platform *platform, configured_list *all)
{
    struct map *last = map_new(platform->arena);

    for (size_t i = all->count; i-- > 0;) {
        struct configured *each = &all->items[i];
        const struct configured *later = map_get(last, each->found.overlay.name);

        if (later && !later->found.overlay.doubt) {
            each->in_zygote = false;
            continue;
        }
        map_put(last, each->found.overlay.name, arena_copy(platform->arena, each, sizeof *each));
        if (later && !each->found.overlay.doubt)
            each->found.overlay.doubt = "a later partition may have an overlay of the same name";
    }
}

/* idmap keeps one overlay of the framework for each priority: the last in the directory's order. */
static void doubt_equal_priorities(configured_list *sorted)
{
    const char *doubt = "another overlay has the same priority, and only one of them is loaded";
    struct found_overlay *previous = NULL;

    for (size_t i = 0; i < sorted->count; i++) {
        struct found_overlay *found = &sorted->items[i].found;

        if (!text_equal(found->overlay.target, PLATFORM_PACKAGE))
            continue;
        if (previous && previous->priority == found->priority) {
            previous->overlay.doubt = text_or(previous->overlay.doubt, doubt);
            found->overlay.doubt = text_or(found->overlay.doubt, doubt);
        }
        previous = found;
    }
}

/* Appends to the platform's list, so above all that is in it. `doubt` is given to every overlay. */
static void load_overlays(struct platform *platform, configured_list all, const char *doubt)
{
    for (size_t i = 0; i < all.count; i++) {
        struct overlay overlay = all.items[i].found.overlay;

        overlay.rank = (int64_t)platform->overlays.count;
        overlay.doubt = text_or(overlay.doubt, doubt);
        if (all.items[i].in_zygote && text_equal(overlay.target, PLATFORM_PACKAGE) &&
            !idmap_map_problem(platform, overlay.apk))
            LIST_PUSH(platform->arena, &platform->overlays, overlay);
    }
}

static configured_list concatenate(const struct platform *platform, const struct map *by_partition,
                                   const char *const *order)
{
    configured_list all = {0};

    for (size_t i = 0; i < COUNT_OF(default_order); i++) {
        const configured_list *list = map_get(by_partition, order[i]);

        for (size_t n = 0; n < list->count; n++)
            LIST_PUSH(platform->arena, &all, list->items[n]);
    }
    if (!platform->overlay_setup->has_config &&
        !release_has(platform->api, OVERLAYS_RANK_BY_PARTITION))
        LIST_SORT(&all, compare_static);
    if (release_has(platform->api, HAS_OVERLAY_CONFIG))
        drop_replaced(platform, &all);
    if (!release_has(platform->api, ZYGOTE_USES_IDMAP2))
        doubt_equal_priorities(&all);
    return all;
}

void overlays_load_in_zygote(struct platform *platform)
{
    struct arena *arena = platform->arena;
    struct overlay_setup *setup = ARENA_NEW(arena, struct overlay_setup);
    struct map *by_partition = map_new(arena);

    setup->partitions = map_new(arena);
    if (platform->rom->overlay_files.is_incomplete &&
        release_has(platform->api, HAS_OVERLAY_CONFIG))
        setup->doubt = "the overlay configuration could not be read";
    for (size_t i = 0; i < COUNT_OF(default_order); i++) {
        /* Android 10 has product_services where later releases have system_ext. */
        const bool is_renamed = text_equal(default_order[i], "system_ext") &&
                                release_scans_overlays_of(platform->api, "product_services");
        const configured_list list = configure_partition(
            platform, is_renamed ? "product_services" : default_order[i], setup);

        map_put(by_partition, default_order[i], arena_copy(arena, &list, sizeof list));
    }

    const char *const *order = custom_order(platform, setup);

    platform->overlay_setup = setup;
    /* Where the file may or may not count, the list holds both orders, and the second in doubt. */
    if (!order || !release_has(platform->api, HAS_PARTITION_ORDER))
        load_overlays(platform, concatenate(platform, by_partition, default_order), NULL);
    if (order)
        load_overlays(platform, concatenate(platform, by_partition, order),
                      release_has(platform->api, HAS_PARTITION_ORDER)
                          ? NULL
                          : "only the later quarterly releases of this version read "
                            "partition_order.xml");
}
