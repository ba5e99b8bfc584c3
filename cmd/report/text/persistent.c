/* The table of apps that declare android:persistent. */
#include "cmd/report/text/text.h"

/* The two columns of rules: the last release on which an update loses the flag, and the rest. */
static int last_old_release(void)
{
    return release_last_with(UPDATE_LOSES_PERSISTENCE);
}

static const char *key_of(const struct terminal *terminal, int api)
{
    return arena_format(terminal->arena, "%d", api);
}

static const char *answer_on(const struct terminal *terminal, const json_t *persistent, int api)
{
    return document_text(json_object_get(persistent, "by_api"), key_of(terminal, api));
}

/* "no (1)", where 1 counts into `reasons`, which the legend lists. */
static const char *negative_on(const struct terminal *terminal, const json_t *persistent, int api,
                               string_list *reasons)
{
    const json_t *release =
        json_object_get(json_object_get(persistent, "releases"), key_of(terminal, api));
    const char *brief = text_or(document_text(release, "brief"), "see -v");
    size_t index = 0;

    if (!text_equal(answer_on(terminal, persistent, api), "no"))
        return "unknown";
    while (index < reasons->count && !text_equal(reasons->items[index], brief))
        index++;
    if (index == reasons->count)
        LIST_PUSH(terminal->arena, reasons, brief);
    return arena_format(terminal->arena, "no (%zu)", index + 1);
}

/* "yes", or the releases that it holds for if they are not all from 9 on. */
static const char *under_later_rules(const struct terminal *terminal, const json_t *persistent,
                                     int judged, string_list *reasons)
{
    const int earliest = last_old_release() + 1;
    int first = judged > earliest && judged <= API_LAST ? judged : earliest;
    int last = first;

    if (!text_equal(answer_on(terminal, persistent, first), "yes"))
        return negative_on(terminal, persistent, first, reasons);
    while (first > earliest && text_equal(answer_on(terminal, persistent, first - 1), "yes"))
        first--;
    while (last < API_LAST && text_equal(answer_on(terminal, persistent, last + 1), "yes"))
        last++;
    if (last < API_LAST)
        return arena_format(terminal->arena, "%s to %s", release_name(first), release_name(last));
    return first == earliest ? "yes"
                             : arena_format(terminal->arena, "from %s", release_name(first));
}

static const char *spaced(const struct terminal *terminal, const char *word)
{
    const string_list parts = text_split(terminal->arena, text_or(word, "?"), '-');

    return text_join(terminal->arena, &parts, " ");
}

static void add_row(struct terminal *terminal, struct table *table, const json_t *package,
                    int judged, string_list *reasons)
{
    const json_t *persistent = json_object_get(package, "persistent");
    const json_t *start = json_object_get(package, "start");
    const char *verdict = document_text(persistent, "verdict");
    const char *name = document_text(package, "name");

    table_row(terminal, table);
    table_cell(terminal, table, STYLE_PLAIN, name);
    if (!text_equal(verdict, "yes")) {
        table_cell(terminal, table, STYLE_WARNING,
                   arena_format(terminal->arena, "%s: %s", verdict,
                                text_or(document_text(persistent, "brief"), "see -v")));
        return;
    }
    table_cell(terminal, table, STYLE_GOOD, "yes");
    if (text_equal(name, PLATFORM_PACKAGE)) {
        table_cell(terminal, table, STYLE_PLAIN, "as system_server");
        return;
    }
    if (text_equal(document_text(start, "verdict"), "no")) {
        table_cell(terminal, table, STYLE_WARNING,
                   arena_format(terminal->arena, "no: %s", words_of(start, "brief")));
        return;
    }
    table_cell(terminal, table, STYLE_PLAIN,
               document_text(persistent, "starts")
                   ? spaced(terminal, document_text(persistent, "starts"))
                   : "see -v");
    table_cell(terminal, table, STYLE_PLAIN,
               text_equal(answer_on(terminal, persistent, last_old_release()), "yes")
                   ? "yes"
                   : negative_on(terminal, persistent, last_old_release(), reasons));
    table_cell(terminal, table, STYLE_PLAIN,
               under_later_rules(terminal, persistent, judged, reasons));
}

static void print_legend(struct terminal *terminal, const string_list *reasons)
{
    terminal_paragraph(terminal, "  ", STYLE_DIM,
                       "yes: the app gets FLAG_PERSISTENT, so Android starts it at boot (in safe "
                       "mode too) and again when it dies. 8.1 and 9+: the same files under the "
                       "rules of those releases; a no there is no fault of this ROM. On 8.1 the "
                       "flag is lost on update. From 9 on, an ordinary update is blocked.");
    for (size_t i = 0; i < reasons->count; i++)
        terminal_paragraph(terminal, arena_format(terminal->arena, "  (%zu) ", i + 1), STYLE_DIM,
                           reasons->items[i]);
}

void text_persistent_details(struct terminal *terminal, const json_t *package)
{
    struct arena *arena = terminal->arena;
    const json_t *persistent = json_object_get(package, "persistent");
    const string_list mates = document_texts(persistent, "shares_process_with", arena);

    terminal_field(terminal, "  persistent", STYLE_PLAIN,
                   arena_format(arena, "%s: %s", words_of(persistent, "verdict"),
                                words_of(persistent, "reason")));
    if (document_text(persistent, "process"))
        terminal_field(terminal, "  process", STYLE_PLAIN,
                       arena_format(arena, "%s%s%s", words_of(persistent, "process"),
                                    mates.count ? ", shared with " : "",
                                    text_join(arena, &mates, ", ")));
    if (document_text(persistent, "safe_mode"))
        terminal_field(terminal, "  safe mode", STYLE_PLAIN,
                       arena_format(arena, "%s; in a low-level factory test it %s",
                                    spaced(terminal, document_text(persistent, "safe_mode")),
                                    spaced(terminal, document_text(persistent, "factory_test"))));
    if (document_text(persistent, "start_note"))
        terminal_field(terminal, "  start", STYLE_PLAIN, document_text(persistent, "start_note"));
}

static void print_details(struct terminal *terminal, const json_t *package)
{
    terminal_blank(terminal);
    terminal_put(terminal, STYLE_BOLD, "%s", text_or(document_text(package, "name"), "?"));
    terminal_word(terminal, 2, STYLE_PLAIN, document_text(package, "path"));
    terminal_line(terminal, STYLE_PLAIN, "%s", "");
    text_persistent_details(terminal, package);
    if (document_text(package, "domain"))
        terminal_field(terminal, "  domain", STYLE_PLAIN,
                       arena_format(terminal->arena, "%s, from the seinfo %s",
                                    words_of(package, "domain"), words_of(package, "seinfo")));
}

/* Those that get the flag come first, the early starters before the others. */
static int rank_of(const json_t *package)
{
    const json_t *persistent = json_object_get(package, "persistent");

    if (!text_equal(document_text(persistent, "verdict"), "yes"))
        return 2;
    return text_equal(document_text(persistent, "starts"), "after-unlock");
}

static int compare_packages(const void *left, const void *right)
{
    const json_t *a = *(const json_t *const *)left;
    const json_t *b = *(const json_t *const *)right;
    int order = rank_of(a) - rank_of(b);

    if (!order)
        order = text_compare(document_text(a, "name"), document_text(b, "name"));
    return order ? order : text_compare(document_text(a, "path"), document_text(b, "path"));
}

/* Two copies of one app that fare alike need one row. */
static bool says_the_same(const json_t *a, const json_t *b)
{
    return text_equal(document_text(a, "name"), document_text(b, "name")) &&
           json_equal(json_object_get(a, "persistent"), json_object_get(b, "persistent"));
}

void text_persistent_apps(struct terminal *terminal, const json_t *document)
{
    static const char *const headings[] = {"Persistent apps", "this ROM", "starts", "8.1", "9+"};
    const json_t *packages = json_object_get(document, "packages");
    const int judged = (int)document_integer(json_object_get(document, "rom"), "judged_api");
    LIST_OF(const json_t *) listed = {0};
    struct table table = {0};
    string_list reasons = {0};
    bool all_named = true;

    for (size_t i = 0; i < json_array_size(packages); i++) {
        const json_t *package = json_array_get(packages, i);

        all_named &= document_text(package, "name") != NULL;
        if (document_text(package, "name") &&
            json_object_size(json_object_get(json_object_get(package, "persistent"), "releases")))
            LIST_PUSH(terminal->arena, &listed, package);
    }
    if (listed.count == 0) {
        terminal_line(terminal, STYLE_PLAIN, "No app %sdeclares android:persistent.",
                      all_named ? "" : "that could be read ");
        return;
    }
    LIST_SORT(&listed, compare_packages);
    table_row(terminal, &table);
    for (size_t i = 0; i < COUNT_OF(headings); i++)
        table_cell(terminal, &table, STYLE_BOLD, headings[i]);
    for (size_t i = 0; i < listed.count; i++)
        if (i == 0 || !says_the_same(listed.items[i - 1], listed.items[i]))
            add_row(terminal, &table, listed.items[i], judged, &reasons);
    table_print(terminal, &table);
    print_legend(terminal, &reasons);
    for (size_t i = 0; terminal->verbosity == VERBOSITY_VERBOSE && i < listed.count; i++)
        print_details(terminal, listed.items[i]);
}
