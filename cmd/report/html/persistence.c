/* Which apps are persistent on this ROM and when they start; then what other releases would do. */
#include <string.h>

#include "analyzers/android/persistence.h"
#include "cmd/report/html/html.h"

/* One row for each name, since the boot scan keeps only one copy. */
struct persistent_app {
    const json_t *package;
    enum answer answer;
    size_t copies;
};

typedef LIST_OF(struct persistent_app) app_list;

static const json_t *persistence_of(const json_t *package)
{
    return json_object_get(package, "persistent");
}

static enum answer answer_in(const char *word)
{
    if (text_equal(word, "yes"))
        return ANSWER_YES;
    return text_equal(word, "no") ? ANSWER_NO : ANSWER_UNKNOWN;
}

static const json_t *on_release(const json_t *package, const char *key, int api,
                                struct arena *arena)
{
    return json_object_get(json_object_get(persistence_of(package), key),
                           arena_format(arena, "%d", api));
}

/* "Yes", or "No (not scanned)". With `key` "reason", every answer has its whole reason. */
static const char *answer_on(const json_t *package, int api, const char *key, struct arena *arena)
{
    const char *answer = json_string_value(on_release(package, "by_api", api, arena));
    const char *why = document_text(on_release(package, "releases", api, arena), key);
    const char *name = arena_format(arena, "Android %s ", release_name(api));

    /* So that a reason which names its release can serve several. */
    if (why && text_starts_with(why, name))
        why = arena_format(arena, "Android %s", why + strlen(name));
    if (!why || (text_equal(answer, "yes") && text_equal(key, "brief")))
        return words_answer(answer);
    return arena_format(arena, "%s (%s)", words_answer(answer), why);
}

/* The last release, from `first` on, that gives the same answer. */
static int end_of_run(const json_t *package, int first, const char *key, struct arena *arena)
{
    const char *answer = answer_on(package, first, key, arena);
    int last = first;

    while (last < API_LAST && text_equal(answer_on(package, last + 1, key, arena), answer))
        last++;
    return last;
}

static const char *range_of(int first, int last, struct arena *arena)
{
    return first == last ? release_name(first)
                         : arena_format(arena, "%s to %s", release_name(first), release_name(last));
}

void html_persistence_by_release(const struct page *page, const json_t *package)
{
    if (json_object_size(json_object_get(persistence_of(package), "releases")) == 0)
        return;
    html_open_fact(page, "By release");
    for (int first = API_FIRST, last = 0; first <= API_LAST; first = last + 1) {
        last = end_of_run(package, first, "reason", page->arena);
        markup_open(page->html, "p");
        markup_element(page->html, "span.hint", range_of(first, last, page->arena));
        markup_format(page->html, " %s", answer_on(package, first, "reason", page->arena));
        markup_close(page->html);
    }
    markup_close(page->html);
}

static int rank_of(enum answer answer)
{
    return answer == ANSWER_YES ? 0 : 1 + (answer == ANSWER_NO);
}

static int compare_apps(const void *left, const void *right)
{
    const struct persistent_app *a = left;
    const struct persistent_app *b = right;

    if (a->answer != b->answer)
        return rank_of(a->answer) - rank_of(b->answer);
    return text_compare(document_text(a->package, "name"), document_text(b->package, "name"));
}

/* The packages that ask for the flag, or get it on some release. The page has them by name. */
static app_list gather(const struct page *page)
{
    app_list apps = {0};

    for (size_t i = 0; i < page->packages.count; i++) {
        const json_t *package = page->packages.items[i].json;
        const char *name = document_text(package, "name");
        const struct persistent_app app = {
            package, answer_in(document_text(persistence_of(package), "verdict")), 1};
        struct persistent_app *last = apps.count ? &apps.items[apps.count - 1] : NULL;

        if (!name || json_object_size(json_object_get(persistence_of(package), "releases")) == 0)
            continue;
        if (!last || !text_equal(document_text(last->package, "name"), name)) {
            LIST_PUSH(page->arena, &apps, app);
            continue;
        }
        if (rank_of(app.answer) < rank_of(last->answer))
            *last = (struct persistent_app){package, app.answer, last->copies};
        last->copies++;
    }
    LIST_SORT(&apps, compare_apps);
    return apps;
}

static void write_start(const struct page *page, const json_t *package)
{
    const json_t *start = json_object_get(package, "start");
    const char *starts = document_text(persistence_of(package), "starts");

    if (text_equal(document_text(start, "verdict"), "no")) {
        html_badge(page, TONE_ERROR, "Yes, but cannot start");
        html_aside(page, words_sentence(document_text(start, "brief"), page->arena));
        return;
    }
    html_badge(page, TONE_GOOD, "Yes");
    if (starts)
        html_aside(page, text_equal(starts, "before-unlock") ? "Starts before unlock."
                                                             : "Starts after unlock.");
    else
        html_aside(page, words_sentence(document_text(persistence_of(package), "start_note"),
                                        page->arena));
}

static void write_own_answer(const struct page *page, const struct persistent_app *app)
{
    if (app->answer == ANSWER_YES) {
        write_start(page, app->package);
        return;
    }
    html_badge(page, app->answer == ANSWER_NO ? TONE_WARNING : TONE_UNKNOWN,
               app->answer == ANSWER_NO ? "No" : "Unknown");
    html_aside(page,
               words_sentence(document_text(persistence_of(app->package), "brief"), page->arena));
}

/* Releases that no app tells apart share a column. */
struct columns {
    bool starts_at[API_LAST + 1];
};

static struct columns columns_of(const app_list *apps, struct arena *arena)
{
    struct columns columns = {0};

    for (size_t i = 0; i < apps->count; i++)
        for (int api = API_FIRST; api <= API_LAST;
             api = end_of_run(apps->items[i].package, api, "brief", arena) + 1)
            columns.starts_at[api] = true;
    return columns;
}

static void write_runs(const struct page *page, const json_t *package,
                       const struct columns *columns)
{
    struct arena *arena = page->arena;

    for (int first = API_FIRST, last = 0; first <= API_LAST; first = last + 1) {
        const char *answer = json_string_value(on_release(package, "by_api", first, arena));
        int span = 0;

        last = end_of_run(package, first, "brief", arena);
        for (int api = first; api <= last; api++)
            span += columns->starts_at[api];
        markup_close(page->html);
        markup_open(page->html, text_equal(answer, "yes") ? "td.run is-yes" : "td.run");
        markup_attribute(page->html, "colspan", span > 1 ? arena_format(arena, "%d", span) : NULL);
        markup_attribute(page->html, "data-label", range_of(first, last, arena));
        markup_element(page->html, "span", answer_on(package, first, "brief", arena));
    }
}

static void write_matrix(const struct page *page, const app_list *apps)
{
    const json_t *rom = json_object_get(page->build, "rom");
    const struct columns columns = columns_of(apps, page->arena);
    string_list headings = {0};

    LIST_PUSH(page->arena, &headings, "App");
    LIST_PUSH(page->arena, &headings,
              document_integer(rom, "api") == document_integer(rom, "judged_api")
                  ? "Persistent on this ROM"
                  : "Persistent, as judged");
    for (int first = API_FIRST, api = API_FIRST; api <= API_LAST; api++) {
        if (api < API_LAST && !columns.starts_at[api + 1])
            continue;
        LIST_PUSH(page->arena, &headings,
                  arena_format(page->arena, "%s%s", first == API_FIRST ? "On Android " : "",
                               range_of(first, api, page->arena)));
        first = api + 1;
    }
    LIST_PUSH(page->arena, &headings, NULL);
    html_open_table(page, "table.rows matrix", headings.items);
    for (size_t i = 0; i < apps->count; i++) {
        const struct persistent_app *app = &apps->items[i];

        html_open_row(page);
        html_package_link(page, document_text(app->package, "name"),
                          document_text(app->package, "path"));
        html_aside(page,
                   app->copies > 1 ? arena_format(page->arena, "%zu copies", app->copies) : NULL);
        html_next_cell(page, NULL);
        write_own_answer(page, app);
        write_runs(page, app->package, &columns);
        html_close_row(page);
    }
    html_close_table(page);
}

static void write_update_rules(const struct page *page)
{
    const int64_t own = document_integer(json_object_get(page->build, "rom"), "judged_api");

    if (own < API_FIRST || own > API_LAST)
        return;
    html_open_details(page, "details.shelf",
                      arena_format(page->arena, "Updating a persistent app on Android %s: %s",
                                   release_name((int)own),
                                   html_update_words(persistence_update((int)own))));
    markup_open(page->html, "dl");
    for (int first = API_FIRST, api = API_FIRST; api <= API_LAST; api++) {
        if (api < API_LAST && text_equal(persistence_update(api), persistence_update(api + 1)))
            continue;
        html_fact(page, arena_format(page->arena, "Android %s", range_of(first, api, page->arena)),
                  html_update_words(persistence_update(api)));
        first = api + 1;
    }
    markup_close(page->html);
    markup_close(page->html);
}

static void write_processes(const struct page *page, const app_list *apps)
{
    struct groups processes = {0};

    for (size_t i = 0; i < apps->count; i++) {
        const json_t *package = apps->items[i].package;

        if (json_array_size(json_object_get(persistence_of(package), "shares_process_with")))
            groups_add(&processes,
                       arena_format(page->arena, "%s\n%s", words_of(package, "shared_user"),
                                    words_of(persistence_of(package), "process")),
                       package, page->arena);
    }
    if (processes.list.count == 0)
        return;
    html_open_details(page, "details.shelf",
                      "Shared processes: if one app crashes, the others stop with it");
    markup_open(page->html, "dl");
    for (size_t i = 0; i < processes.list.count; i++) {
        const json_t *package = processes.list.items[i]->items[0];
        string_list members =
            document_texts(persistence_of(package), "shares_process_with", page->arena);

        LIST_PUSH(page->arena, &members, document_text(package, "name"));
        string_list_sort_unique(&members);
        html_open_fact(
            page, arena_format(page->arena, "In %s", words_of(persistence_of(package), "process")));
        html_names(page, &members);
        markup_close(page->html);
    }
    markup_close(page->html);
    markup_close(page->html);
}

static size_t count_of(const app_list *apps, enum answer answer)
{
    size_t count = 0;

    for (size_t i = 0; i < apps->count; i++)
        count += apps->items[i].answer == answer;
    return count;
}

void html_persistence(const struct page *page)
{
    const app_list apps = gather(page);

    markup_open(page->html, "p.lead");
    markup_text(page->html, "Android starts a persistent app at boot, keeps it running, and "
                            "restarts it when it dies. ");
    if (apps.count == 0) {
        markup_text(page->html, "No app that was read asks for that.");
        markup_close(page->html);
        return;
    }
    markup_format(page->html, "This ROM grants that to %s",
                  words_count(count_of(&apps, ANSWER_YES), "app", page->arena));
    if (count_of(&apps, ANSWER_NO))
        markup_format(page->html, " and denies it to %zu", count_of(&apps, ANSWER_NO));
    if (count_of(&apps, ANSWER_UNKNOWN))
        markup_format(page->html, "; for %zu it cannot be told from the input",
                      count_of(&apps, ANSWER_UNKNOWN));
    markup_text(page->html,
                ". The other columns tell what other releases would do with the same files.");
    markup_close(page->html);
    write_matrix(page, &apps);
    write_update_rules(page);
    write_processes(page, &apps);
}
