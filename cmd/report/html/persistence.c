/* Which apps are persistent on which release, when they start, and where they run. */
#include <string.h>

#include "analyzers/android/persistence.h"
#include "cmd/report/html/html.h"
#include "cmd/report/tally.h"

/* The cells' reasons. Each is written once, under the matrix, and the cells link to it. */
struct reasons {
    struct map *numbers;
    string_list texts;
};

static const json_t *persistence_of(const json_t *package)
{
    return json_object_get(package, "persistent");
}

static int judged_api(const struct page *page)
{
    return (int)document_integer(json_object_get(page->build, "rom"), "judged_api");
}

/* From 8.1 to 9, where updates stop ending persistence and start to be refused. */
static bool is_step(int api)
{
    return api > API_FIRST && release_has(api - 1, UPDATE_LOSES_PERSISTENCE) &&
           !release_has(api, UPDATE_LOSES_PERSISTENCE);
}

static void open_column(const struct page *page, const char *tag, int api)
{
    markup_open(page->html, arena_format(page->arena, "%s%s%s", tag, is_step(api) ? " step" : "",
                                         api == judged_api(page) ? " own" : ""));
}

static void write_eras(const struct page *page)
{
    markup_open(page->html, "tr.eras");
    markup_element(page->html, "td", NULL);
    for (int api = API_FIRST, span = 0; api <= API_LAST; api += span) {
        const bool loses = release_has(api, UPDATE_LOSES_PERSISTENCE);

        span = 1;
        while (api + span <= API_LAST && !is_step(api + span))
            span++;
        markup_open(page->html, is_step(api) ? "th.step" : "th");
        markup_attribute(page->html, "colspan", arena_format(page->arena, "%d", span));
        markup_text(page->html, loses ? "Lost on update" : "Kept: ordinary updates are refused");
        markup_close(page->html);
    }
    markup_close(page->html);
}

static void write_releases(const struct page *page)
{
    const json_t *rom = json_object_get(page->build, "rom");

    markup_open(page->html, "tr");
    markup_element(page->html, "th", "App, on Android");
    for (int api = API_FIRST; api <= API_LAST; api++) {
        open_column(page, "th.release", api);
        markup_attribute(page->html, "scope", "col");
        if (api == judged_api(page))
            markup_element(page->html, "small",
                           api == document_integer(rom, "api") ? "This ROM " : "Judged as ");
        markup_text(page->html, release_name(api));
        markup_close(page->html);
    }
    markup_close(page->html);
}

/* A second copy of a package is told from the first by its file. */
static void write_name(const struct page *page, const json_t *package)
{
    const char *name = document_text(package, "name");
    const char *path = document_text(package, "path");

    html_package_link(page, name, path);
    if (html_find_package(page, name, NULL)->json != package)
        markup_element(page->html, "small", arena_format(page->arena, " The copy at %s", path));
}

static size_t number_of(struct reasons *reasons, const char *text, struct arena *arena)
{
    size_t *number = map_get(reasons->numbers, text);

    if (!number) {
        LIST_PUSH(arena, &reasons->texts, text);
        number = arena_copy(arena, &reasons->texts.count, sizeof *number);
        map_put(reasons->numbers, text, number);
    }
    return *number;
}

/* The column names the release, so that a reason which does too can serve several columns. */
static const char *for_any_release(const char *reason, int api, struct arena *arena)
{
    const char *name = arena_format(arena, "Android %s ", release_name(api));

    return reason && text_starts_with(reason, name)
               ? arena_format(arena, "this release %s", reason + strlen(name))
               : reason;
}

static void write_cell(const struct page *page, const json_t *persistent, int api,
                       struct reasons *reasons)
{
    struct arena *arena = page->arena;
    const char *key = arena_format(arena, "%d", api);
    const char *answer = document_text(json_object_get(persistent, "by_api"), key);
    const json_t *release = json_object_get(json_object_get(persistent, "releases"), key);
    const bool frail = text_equal(document_text(release, "update"), "loses-flag");
    const char *reason = html_with_reason(
        page, html_answer(answer), for_any_release(document_text(release, "reason"), api, arena));
    const size_t number = number_of(reasons, reason, arena);

    open_column(page, arena_format(arena, "td.is-%s", frail ? "frail" : answer), api);
    markup_open(page->html, "a");
    markup_attribute(page->html, "href", arena_format(arena, "#reason-%zu", number));
    markup_attribute(page->html, "title", reason);
    markup_text(page->html, text_equal(answer, "unknown") ? "?" : html_answer(answer));
    markup_element(page->html, "sup", arena_format(arena, "%zu", number));
    markup_close(page->html);
    markup_close(page->html);
}

static void write_update_rules(const struct page *page)
{
    markup_element(page->html, "h3", "Updating a persistent app");
    markup_open(page->html, "dl.update-rules");
    for (int first = API_FIRST, api = API_FIRST; api <= API_LAST; api++) {
        if (api < API_LAST && text_equal(persistence_update(api), persistence_update(api + 1)))
            continue;
        html_fact(page,
                  first == api ? release_name(api)
                               : arena_format(page->arena, "%s to %s", release_name(first),
                                              release_name(api)),
                  html_update_words(persistence_update(api)));
        first = api + 1;
    }
    markup_close(page->html);
}

static void write_matrix(const struct page *page, const json_list *apps)
{
    struct markup *html = page->html;
    struct reasons reasons = {.numbers = map_new(page->arena)};

    markup_open(html, "table.matrix");
    markup_element(html, "caption",
                   "Would each app be persistent under each release's rules? "
                   "The small number leads to the reason.");
    markup_open(html, "thead");
    write_eras(page);
    write_releases(page);
    markup_close(html);
    markup_open(html, "tbody");
    for (size_t i = 0; i < apps->count; i++) {
        markup_open(html, "tr");
        markup_open(html, "th");
        markup_attribute(html, "scope", "row");
        write_name(page, apps->items[i]);
        markup_close(html);
        for (int api = API_FIRST; api <= API_LAST; api++)
            write_cell(page, persistence_of(apps->items[i]), api, &reasons);
        markup_close(html);
    }
    markup_close(html);
    markup_close(html);
    markup_element(html, "h3", "Reasons");
    markup_open(html, "ol.reasons");
    for (size_t i = 0; i < reasons.texts.count; i++) {
        markup_open(html, "li");
        markup_attribute(html, "id", arena_format(page->arena, "reason-%zu", i + 1));
        markup_text(html, reasons.texts.items[i]);
        markup_close(html);
    }
    markup_close(html);
}

/* Of the apps that have the flag, those with this "starts", which may be NULL. */
static void write_starters(const struct page *page, const json_list *apps, const char *starts,
                           const char *title)
{
    size_t count = 0;

    for (size_t i = 0; i < apps->count; i++) {
        const json_t *persistent = persistence_of(apps->items[i]);
        const json_t *start = json_object_get(apps->items[i], "start");
        const bool crashes = text_equal(document_text(start, "verdict"), "no");
        const char *note =
            crashes ? document_text(start, "brief") : document_text(persistent, "start_note");

        if (!text_equal(document_text(persistent, "verdict"), "yes") ||
            !text_equal(crashes ? NULL : document_text(persistent, "starts"), starts))
            continue;
        if (count++ == 0) {
            markup_element(page->html, "h4", title);
            markup_open(page->html, "ul.plain-list");
        }
        markup_open(page->html, "li");
        write_name(page, apps->items[i]);
        if (note) {
            markup_text(page->html, " ");
            markup_element(page->html, "small", html_sentence(page, note));
        }
        markup_close(page->html);
    }
    if (count)
        markup_close(page->html);
}

static void write_processes(const struct page *page, const json_list *apps)
{
    struct map *seen = map_new(page->arena);
    size_t count = 0;

    markup_open(page->html, "div.card");
    markup_element(page->html, "h3", "Shared processes");
    for (size_t i = 0; i < apps->count; i++) {
        const json_t *persistent = persistence_of(apps->items[i]);
        const char *process = document_text(persistent, "process");
        const char *user = document_text(apps->items[i], "shared_user");

        if (!process || !user ||
            json_array_size(json_object_get(persistent, "shares_process_with")) == 0 ||
            tally_add(seen, arena_format(page->arena, "%s\n%s", user, process), page->arena) > 1)
            continue;

        string_list members = document_texts(persistent, "shares_process_with", page->arena);

        LIST_PUSH(page->arena, &members, document_text(apps->items[i], "name"));
        string_list_sort_unique(&members);
        if (count++ == 0)
            markup_element(page->html, "p.hint", "If one app crashes, the others stop with it.");
        markup_element(page->html, "h4", arena_format(page->arena, "In %s", process));
        html_names(page, &members);
    }
    if (count == 0)
        markup_element(page->html, "p.hint", "No persistent app shares its process.");
    markup_close(page->html);
}

/* Adds the packages with this verdict that ask for the flag, or get it on some release. */
static size_t add_apps(const struct page *page, json_list *apps, const char *verdict)
{
    const size_t before = apps->count;

    for (size_t i = 0; i < page->packages.count; i++) {
        const json_t *package = page->packages.items[i].json;
        const json_t *persistent = persistence_of(package);

        if (document_text(package, "name") &&
            json_object_size(json_object_get(persistent, "releases")) &&
            text_equal(document_text(persistent, "verdict"), verdict))
            LIST_PUSH(page->arena, apps, package);
    }
    return apps->count - before;
}

void html_persistence(const struct page *page)
{
    json_list apps = {0};
    const size_t with_flag = add_apps(page, &apps, "yes");
    const size_t unknown = add_apps(page, &apps, "unknown");
    const size_t without_flag = add_apps(page, &apps, "no");

    markup_open(page->html, "p.lead");
    markup_text(page->html, "Android starts a persistent app at boot, keeps it running, and "
                            "restarts it when it dies. ");
    if (apps.count == 0)
        markup_text(page->html, "No app that was read asks for that.");
    else
        markup_format(page->html, "This ROM grants that to %s", html_count(page, with_flag, "app"));
    if (without_flag)
        markup_format(page->html, " and denies it to %zu", without_flag);
    if (unknown)
        markup_format(page->html, "; for %zu it cannot be told from the input", unknown);
    markup_text(page->html, apps.count ? "." : NULL);
    markup_close(page->html);
    if (apps.count == 0)
        return;
    markup_open(page->html, "div.beside");
    markup_open(page->html, "div.card");
    write_matrix(page, &apps);
    write_update_rules(page);
    markup_close(page->html);
    if (with_flag) {
        markup_open(page->html, "div.side");
        markup_open(page->html, "div.card");
        markup_element(page->html, "h3", "When they start");
        write_starters(page, &apps, "before-unlock", "At boot, before the first unlock");
        write_starters(page, &apps, "after-unlock", "After the first unlock");
        write_starters(page, &apps, NULL, "Special cases");
        markup_close(page->html);
        write_processes(page, &apps);
        markup_close(page->html);
    }
    markup_close(page->html);
}
