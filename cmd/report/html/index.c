/* The anchors of findings and packages. They stay the same from one build's report to the next. */
#include <ctype.h>

#include "cmd/report/html/html.h"
#include "cmd/report/tally.h"

/* A name has no dash once it is cleaned, so the number of a second copy cannot clash with one. */
static const char *anchor_of(const char *name_or_path, struct map *seen, struct arena *arena)
{
    char *name = arena_string(arena, name_or_path);

    for (char *at = name; *at; at++)
        if (!isalnum((unsigned char)*at) && *at != '.')
            *at = '_';

    const size_t number = tally_add(seen, name, arena);

    return number == 1 ? arena_format(arena, "package-%s", name)
                       : arena_format(arena, "package-%s-%zu", name, number);
}

static bool loads(const json_t *package)
{
    return text_equal(document_text(json_object_get(package, "boot"), "status"), "loaded");
}

/* By name, with the copy that loads before the others, and files without a name last. */
static int compare_packages(const void *left, const void *right)
{
    const json_t *a = ((const struct listed_package *)left)->json;
    const json_t *b = ((const struct listed_package *)right)->json;
    int order = !document_text(a, "name") - !document_text(b, "name");

    if (!order)
        order = text_compare(document_text(a, "name"), document_text(b, "name"));
    if (!order)
        order = loads(b) - loads(a);
    return order ? order : text_compare(document_text(a, "path"), document_text(b, "path"));
}

static void index_packages(struct page *page)
{
    const item_list packages = shelves_items(page->document, "packages", page->arena);
    struct map *seen = map_new(page->arena);

    for (size_t i = 0; i < packages.count; i++)
        LIST_PUSH(page->arena, &page->packages, (struct listed_package){.json = packages.items[i]});
    LIST_SORT(&page->packages, compare_packages);
    for (size_t i = 0; i < page->packages.count; i++) {
        struct listed_package *package = &page->packages.items[i];
        const char *name = document_text(package->json, "name");

        package->anchor =
            anchor_of(text_or(name, words_of(package->json, "path")), seen, page->arena);
        map_put(page->packages_by_path, words_of(package->json, "path"), package);
        if (name && !map_get(page->packages_by_name, name))
            map_put(page->packages_by_name, name, package);
    }
}

static void index_changes(struct page *page)
{
    const json_t *changes = json_object_get(page->document, "changes");
    struct map *seen = map_new(page->arena);

    for (size_t i = 0; i < json_array_size(changes); i++) {
        const char *name = document_text(json_array_get(changes, i), "package");

        if (name && !map_get(page->packages_by_name, name) &&
            !text_starts_with(words_of(json_array_get(changes, i), "kind"), "apex-")) {
            struct listed_package *package = ARENA_NEW(page->arena, struct listed_package);

            package->json = json_array_get(changes, i);
            package->anchor = anchor_of(name, seen, page->arena);
            map_put(page->packages_by_name, name, package);
        }
    }
}

static const char *key_of(const json_t *finding, struct arena *arena)
{
    return arena_format(arena, "%p", (const void *)finding);
}

void html_index(struct page *page)
{
    const json_t *findings = json_object_get(page->document, "findings");
    const string_list identities = finding_identities(findings, page->arena);

    page->packages_by_path = map_new(page->arena);
    page->packages_by_name = map_new(page->arena);
    page->finding_anchors = map_new(page->arena);
    index_packages(page);
    index_changes(page);
    for (size_t i = 0; i < identities.count; i++) {
        const json_t *finding = json_array_get(findings, i);
        struct listed_package *package = html_find_package(page, document_text(finding, "package"),
                                                           document_text(finding, "path"));

        map_put(page->finding_anchors, key_of(finding, page->arena),
                arena_format(page->arena, "finding-%s", identities.items[i]));
        if (package)
            LIST_PUSH(page->arena, &package->findings, finding);
    }
}

struct listed_package *html_find_package(const struct page *page, const char *name,
                                         const char *path)
{
    struct listed_package *package = map_get(page->packages_by_path, path);

    return package ? package : map_get(page->packages_by_name, name);
}

const char *html_finding_anchor(const struct page *page, const json_t *finding)
{
    return map_get(page->finding_anchors, key_of(finding, page->arena));
}
