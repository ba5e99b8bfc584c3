/* The answers of `check-update`. */
#include "analyzers/install/install.h"
#include "cmd/report/html/html.h"

static void write_clauses(const struct page *page, const char *term, const json_t *update,
                          const char *key)
{
    const string_list clauses = document_texts(update, key, page->arena);

    if (clauses.count == 0)
        return;
    html_open_fact(page, term);
    for (size_t i = 0; i < clauses.count; i++)
        markup_element(page->html, "p", words_sentence(clauses.items[i], page->arena));
    markup_close(page->html);
}

static void write_copies(const struct page *page, const json_t *update)
{
    const json_t *splits = json_object_get(update, "splits");
    const json_t *old = json_object_get(update, "replaces");

    html_open_fact(page, "The update");
    if (words_version(update, page->arena))
        markup_format(page->html, "Version %s, ", words_version(update, page->arena));
    markup_element(page->html, "code", document_text(update, "path"));
    markup_close(page->html);
    for (size_t i = 0; i < json_array_size(splits); i++)
        html_code_fact(page, "With the split", document_text(json_array_get(splits, i), "path"));
    if (json_is_object(old)) {
        html_open_fact(page, "On the device");
        markup_format(page->html, "Version %s, ",
                      text_or(words_version(old, page->arena), "unknown"));
        markup_element(page->html, "code", document_text(old, "path"));
        markup_close(page->html);
    } else if (text_equal(document_text(update, "result"), INSTALL_SUCCEEDED)) {
        html_fact(page, "On the device", "No copy yet; it becomes an ordinary app");
    }
}

static void write_consent(const struct page *page, const json_t *update)
{
    html_fact(page, "Asks the user",
              words_with_reason(words_asks_user(update),
                                document_text(update, "user_action_reason"), page->arena));
    write_clauses(page, "Why it asks", update, "user_action_unmet");
    write_clauses(page, "Provided that", update, "user_action_requires");
}

static void write_update(const struct page *page, const json_t *update)
{
    const char *package = document_text(update, "package");
    const char *result = document_text(update, "result");
    const bool installs = text_equal(result, INSTALL_SUCCEEDED);
    const bool refused = words_is_refused(update);
    enum tone tone = refused ? TONE_ERROR : TONE_UNKNOWN;
    const char *words = refused ? "Refused" : "Cannot tell";

    if (installs) {
        const bool loses = text_equal(document_text(update, "persistent_before"), "yes") &&
                           text_equal(document_text(update, "persistent_after"), "no");

        tone = loses ? TONE_WARNING : TONE_GOOD;
        words = loses ? "Installs, loses persistence" : "Installs";
    }
    markup_open(page->html, "article.card update");
    markup_open(page->html, "h3");
    html_badge(page, tone, words);
    if (package)
        html_package_link(page, package, NULL);
    else
        markup_text(page->html, document_text(update, "path"));
    markup_close(page->html);
    markup_open(page->html, "dl");
    html_fact(page, "Why",
              refused ? words_sentence(document_text(update, "reason"), page->arena) : NULL);
    html_code_fact(page, "Android answers", installs || refused ? result : NULL);
    write_copies(page, update);
    if (package)
        html_fact(page, "Persistent after",
                  words_with_reason(words_answer(document_text(update, "persistent_after")),
                                    document_text(update, "persistent_reason"), page->arena));
    if (package && !refused)
        write_consent(page, update);
    write_clauses(page, "Left open", update, "unknown");
    write_clauses(page, "Assumed", update, "assumed");
    markup_close(page->html);
    markup_close(page->html);
}

void html_updates(const struct page *page)
{
    const json_t *updates = json_object_get(page->document, "updates");
    const json_t *install = json_object_get(page->document, "install");
    const json_t *device = json_object_get(page->document, "device");

    for (size_t i = 0; i < json_array_size(updates); i++)
        write_update(page, json_array_get(updates, i));
    markup_open(page->html, "p.lead");
    markup_format(page->html, "Each is judged by itself, as %s install by %s on %s%s%s.",
                  document_boolean(install, "staged") ? "a staged" : "an ordinary",
                  text_or(document_text(install, "installer"), "adb, the developer's tool,"),
                  device && !document_boolean(device, "other_product") ? "the device below"
                                                                       : "a freshly flashed device",
                  document_boolean(install, "allow_downgrade") ? "; downgrades are asked for" : "",
                  document_boolean(install, "allow_test") ? "; test apps are allowed" : "");
    markup_close(page->html);
}
