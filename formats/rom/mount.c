/* Puts the partitions that were found where the device has them, and tells which are missing. */
#include <string.h>

#include "formats/rom/naming_content.h"
#include "formats/rom/tree_node.h"

/* The links of the root that lead to something which romaudit reads. */
static const char *const ROOT_LINKS[] = {"bin",     "default.prop",     "etc",        "odm",
                                         "product", "product_services", "system_ext", "vendor"};

/* A partition that the device would not mount, because a directory of another takes its place. */
struct hidden_claim {
    struct claim claim;
    const char *reason;
};

struct assembly {
    struct arena *arena;
    struct discovery found;
    struct place *root; /* may be NULL */
    struct tree *tree;
    LIST_OF(struct hidden_claim) hidden;
};

/* The directory that is seen at /NAME, or NULL. */
static struct place *top_of(const struct claim *claim)
{
    if (!claim || !claim->top)
        return NULL;
    return claim->as_root ? place_directory(claim->top, "system") : claim->top;
}

static struct mount mount_of(struct place *top, const char *partition)
{
    if (!top)
        return (struct mount){0};
    return (struct mount){.volume = top->volume, .directory = &top->entry, .partition = partition};
}

/* Whether `place` is a link to `path`, also by a relative target or with a final slash. */
static bool links_to(struct assembly *assembly, struct place *place, const char *path)
{
    const char *target = naming_link_target(place, assembly->arena);

    if (!target)
        return false;
    target += strspn(target, "./");
    return text_equal(target, path + 1) ||
           text_equal(target, arena_format(assembly->arena, "%s/", path + 1));
}

static void claim_inside(struct assembly *assembly, const char *name, const char *host,
                         struct place *top)
{
    const struct claim claim = {.partition = {.name = name,
                                              .format = top->volume->format,
                                              .origin = place_label(top, assembly->arena),
                                              .named_by = "container",
                                              .inside = host,
                                              .has_file_times = top->volume->is_filesystem},
                                .top = top};
    struct claim *earlier = discovery_claim(&assembly->found, name);

    if (earlier)
        *earlier = claim;
    else
        LIST_PUSH(assembly->arena, &assembly->found.claims, claim);
}

/* A root that was copied from a running device, or made from a dump, has its mount points filled.
 */
static void claim_filled_mount_points(struct assembly *assembly)
{
    for (size_t i = 0; assembly->root && i < place_count(assembly->root); i++) {
        struct place *child = &assembly->root->children[i];
        const struct file_name name = naming_parse(child->entry.name, assembly->arena);

        if ((name.kind == NAME_STANDARD || name.kind == NAME_EXTRA) &&
            text_equal(name.stem, child->entry.name) &&
            !discovery_claim(&assembly->found, name.stem) && naming_holds_content(child))
            claim_inside(assembly, name.stem, "system", child);
    }
}

/* Returns whether the device sees the directory of the host as the partition. */
static bool claim_nested(struct assembly *assembly, const struct nesting *nesting,
                         struct place *inner)
{
    if (!naming_holds_content(inner))
        return false;

    const struct claim *separate = discovery_claim(&assembly->found, nesting->name);
    const char *path = arena_format(assembly->arena, "/%s/%s", nesting->host, nesting->name);

    /* A GSI has no mount point for a device's product, only a link to its own. */
    if (separate && !links_to(assembly, place_find(assembly->root, nesting->name), path))
        return false;
    if (separate)
        LIST_PUSH(
            assembly->arena, &assembly->hidden,
            (struct hidden_claim){*separate, arena_format(assembly->arena, "/%s is a link to %s",
                                                          nesting->name, path)});
    claim_inside(assembly, nesting->name, nesting->host, inner);
    return true;
}

static void restore_link(struct assembly *assembly, const struct tree_file *directory,
                         struct place *place)
{
    const char *target = naming_link_target(place, assembly->arena);

    if (target && place->entry.type == ENTRY_FILE)
        tree_attach_link(assembly->tree, directory, place->entry.name, target);
}

static void add_missing(struct assembly *assembly, const char *name)
{
    string_list *missing = &assembly->tree->layout.missing;

    if (!top_of(discovery_claim(&assembly->found, name)) && !string_list_has(missing, name))
        LIST_PUSH(assembly->arena, missing, name);
}

/* Mounts a partition, if it is there, and then those that it holds. */
static void mount_partition(struct assembly *assembly, const char *name)
{
    struct tree *tree = assembly->tree;
    const struct claim *claim = discovery_claim(&assembly->found, name);
    struct place *top = top_of(claim);

    if (!top)
        return;

    const struct mount mount = mount_of(top, name);
    const struct tree_file *directory = tree_attach(tree, &tree->root->file, name, &mount);

    LIST_PUSH(assembly->arena, &tree->layout.partitions, claim->partition);
    for (size_t i = 0; i < NESTING_COUNT; i++) {
        const struct nesting *nesting = &NESTINGS[i];

        if (!text_equal(nesting->host, name))
            continue;

        struct place *inner = place_find(top, nesting->name);
        const char *outer = arena_format(assembly->arena, "/%s", nesting->name);

        restore_link(assembly, directory, inner);
        /* The link is turned round, so that each file has one path whatever the layout. */
        if (claim_nested(assembly, nesting, inner))
            tree_attach_link(tree, directory, nesting->name, outer);
        else if (links_to(assembly, inner, outer))
            add_missing(assembly, nesting->name);
    }
}

static void collect_fault(struct tree *tree, struct place *place)
{
    struct error error;

    if (place && !place_check(place, &error))
        tree_add_fault(tree, error.message);
}

static bool is_blank(struct place *top)
{
    for (size_t i = 0; i < place_count(top); i++)
        if (!text_equal(top->children[i].entry.name, "lost+found"))
            return false;
    return true;
}

/* No device runs with a vendor partition that has no file at all, so the real one is elsewhere. */
static void drop_blank_vendor(struct assembly *assembly)
{
    struct claim *vendor = discovery_claim(&assembly->found, "vendor");
    struct place *system = top_of(discovery_claim(&assembly->found, "system"));

    if (!vendor || !vendor->top || !system || !is_blank(vendor->top) ||
        naming_holds_content(place_find(system, "vendor")))
        return;
    LIST_PUSH(assembly->arena, &assembly->found.warnings,
              (struct input_warning){INPUT_SKIPPED, "vendor", vendor->partition.origin,
                                     "the image holds no file"});
    collect_fault(assembly->tree, vendor->top);
    vendor->top = NULL;
    vendor->image = NULL;
}

static void mount_partitions(struct assembly *assembly)
{
    static const char *const HOSTS[] = {"system", "vendor"};

    for (size_t i = 0; i < COUNT_OF(HOSTS); i++) {
        mount_partition(assembly, HOSTS[i]);
        add_missing(assembly, HOSTS[i]);
    }
    for (size_t i = 0; i < assembly->found.claims.count; i++) {
        const char *name = assembly->found.claims.items[i].partition.name;

        if (!text_equal(name, "system") && !text_equal(name, "vendor"))
            mount_partition(assembly, name);
        add_missing(assembly, name);
    }
}

static int compare_partitions(const void *a, const void *b)
{
    return naming_compare(((const struct partition *)a)->name, ((const struct partition *)b)->name);
}

static int compare_names(const void *a, const void *b)
{
    return naming_compare(*(const char *const *)a, *(const char *const *)b);
}

/* The mounted images come first, so that they count before other files of their names. */
static void collect_images(struct assembly *assembly)
{
    const struct discovery *found = &assembly->found;
    input_image_list *images = &assembly->tree->images;

    for (size_t i = 0; i < found->claims.count; i++) {
        const struct claim *claim = &found->claims.items[i];

        if (claim->image)
            LIST_PUSH(assembly->arena, images,
                      (struct input_image){.name = claim->partition.name,
                                           .source = claim->image,
                                           .is_raw = true,
                                           .is_mounted = true});
    }
    for (size_t i = 0; i < found->images.count; i++)
        LIST_PUSH(assembly->arena, images, found->images.items[i]);
}

static bool is_operand_mounted(const struct discovery *found, const char *operand)
{
    for (size_t i = 0; i < found->claims.count; i++)
        if (found->claims.items[i].operand == operand)
            return true;
    return false;
}

static void report_hidden(struct assembly *assembly, const struct hidden_claim *hidden)
{
    const struct partition *partition = &hidden->claim.partition;
    struct discovery *found = &assembly->found;

    LIST_PUSH(assembly->arena, &found->skipped,
              (struct passed_over){partition->origin, hidden->reason});
    if (!hidden->claim.top)
        return;
    if (is_operand_mounted(found, hidden->claim.operand))
        LIST_PUSH(assembly->arena, &found->warnings,
                  (struct input_warning){INPUT_SKIPPED, partition->name, partition->origin,
                                         hidden->reason});
    else
        tree_add_fault(assembly->tree,
                       arena_format(assembly->arena,
                                    "%s: not used, since the device mounts no %s partition: %s",
                                    partition->origin, partition->name, hidden->reason));
}

static void report_unused(struct assembly *assembly)
{
    const struct discovery *found = &assembly->found;

    for (size_t i = 0; i < assembly->hidden.count; i++)
        report_hidden(assembly, &assembly->hidden.items[i]);
    for (size_t i = 0; i < found->unread.count; i++) {
        const struct unread_part *unread = &found->unread.items[i];

        if (discovery_claim(found, unread->partition))
            continue;
        add_missing(assembly, unread->partition);
        if (!string_list_has(&assembly->tree->layout.faults, unread->message))
            tree_add_fault(assembly->tree, unread->message);
    }
    assembly->tree->layout.warnings = found->warnings;
}

static void finish_layout(struct assembly *assembly)
{
    const struct discovery *found = &assembly->found;
    struct tree *tree = assembly->tree;

    for (size_t i = 0; i < found->faults.count; i++)
        tree_add_fault(tree, found->faults.items[i]);
    string_list_sort_unique(&assembly->found.stray_operands);
    tree->layout.stray_operands = found->stray_operands.count;
    collect_fault(tree, assembly->root);
    for (size_t i = 0; i < found->claims.count; i++)
        collect_fault(tree, found->claims.items[i].top);
    for (size_t i = 0; i < found->skipped.count; i++)
        LIST_PUSH(assembly->arena, &tree->layout.passed_over, found->skipped.items[i]);
    LIST_SORT(&tree->layout.partitions, compare_partitions);
    LIST_SORT(&tree->layout.missing, compare_names);
}

struct tree *tree_mount(const string_list *inputs, const struct tree_options *options,
                        struct arena *arena, struct error *error)
{
    struct assembly assembly = {.arena = arena};

    if (!discovery_run(inputs, options, assembly.arena, &assembly.found, error))
        return NULL;

    const struct claim *system = discovery_claim(&assembly.found, "system");

    if (system && system->top)
        assembly.root = system->as_root ? system->top : assembly.found.root;

    const struct mount root = mount_of(assembly.root, "system");

    assembly.tree = tree_new(&root, assembly.arena);
    assembly.tree->options = *options;
    assembly.tree->lone_apexes = assembly.found.apexes;
    for (size_t i = 0; i < COUNT_OF(ROOT_LINKS); i++)
        restore_link(&assembly, &assembly.tree->root->file,
                     place_find(assembly.root, ROOT_LINKS[i]));
    claim_filled_mount_points(&assembly);
    drop_blank_vendor(&assembly);
    mount_partitions(&assembly);
    collect_images(&assembly);
    report_unused(&assembly);
    finish_layout(&assembly);
    return assembly.tree;
}
