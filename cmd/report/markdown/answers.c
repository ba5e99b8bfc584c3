/* The parts of the Markdown that only some runs have, and the inputs. */
#include "cmd/report/changes.h"
#include "cmd/report/markdown/markdown.h"
#include "cmd/report/ota_words.h"

enum {
    ROOM_PER_CHANGE = 8, /* an app's changes get this fraction of a list's room */
};

void markdown_ota(struct draft *draft)
{
    struct arena *arena = draft->arena;
    const json_t *ota = json_object_get(draft->document, "ota");
    const struct changes changes = changes_of(draft->document, arena);
    string_list counts = {0};

    if (!json_object_get(draft->document, "old"))
        return;
    draft_put(draft, "### This OTA\n\n");
    if (json_is_object(ota))
        draft_put(draft, "- %s\n", draft_text(draft, ota_words_verdict(ota, arena)));
    if (!json_is_array(json_object_get(draft->document, "changes"))) {
        draft_put(draft, "- The new build could not be read.\n\n");
        return;
    }
    for (enum fate fate = FATE_ADDED; fate <= FATE_REBUILT; fate++)
        if (changes_count(&changes, fate))
            LIST_PUSH(arena, &counts,
                      arena_format(arena, "%zu %s", changes_count(&changes, fate),
                                   changes_fate_name(fate)));
    draft_put(draft, "- Apps: %s.\n", counts.count ? text_join(arena, &counts, ", ") : "no change");
    draft_put(draft, "- %s\n\n",
              draft_text(draft, words_with_reason(
                                    changes_cache_answer(draft->document).words,
                                    words_of(json_object_get(draft->document, "cache"), "reason"),
                                    arena)));
}

static const char *describe_change(const struct draft *draft, const json_t *change)
{
    const char *kind = draft_text(draft, changes_kind_words(change));
    const char *old = changes_value(change, "old", draft->arena);
    const char *next = changes_value(change, "new", draft->arena);

    if (changes_is_presence(change))
        return draft_code(draft, text_or(next, old));
    if (old && next)
        return arena_format(draft->arena, "%s: %s \u2192 %s", kind, draft_code(draft, old),
                            draft_code(draft, next));
    return arena_format(draft->arena, "%s: %s %s", kind, next ? "+" : "\u2212",
                        draft_code(draft, text_or(next, old)));
}

static const char *describe_changes(const struct draft *draft, const item_list *changes)
{
    const size_t shown = (size_t)min_u64(changes->count, draft->most / ROOM_PER_CHANGE + 1);
    string_list lines = {0};

    for (size_t i = 0; i < shown; i++)
        LIST_PUSH(draft->arena, &lines, describe_change(draft, changes->items[i]));
    if (shown < changes->count)
        LIST_PUSH(draft->arena, &lines,
                  arena_format(draft->arena, "and %zu more", changes->count - shown));
    return text_join(draft->arena, &lines, "<br>");
}

static void write_changed(struct draft *draft, const char *noun, const changed_list *list)
{
    const size_t shown = draft_room(draft, list->count);

    if (shown)
        draft_table(draft, (const char *[]){noun, "Change", "Details", NULL});
    for (size_t i = 0; i < shown; i++)
        draft_row(draft, (const char *[]){draft_code(draft, list->items[i].name),
                                          changes_fate_name(list->items[i].fate),
                                          describe_changes(draft, &list->items[i].changes), NULL});
    draft_end_list(draft, shown, list->count);
}

void markdown_changes(struct draft *draft)
{
    const struct changes changes = changes_of(draft->document, draft->arena);
    const size_t shown = draft_room(draft, changes.build.count);
    const size_t not_compared = json_array_size(json_object_get(draft->document, "not_compared"));

    if (json_array_size(json_object_get(draft->document, "changes")) == 0 && not_compared == 0)
        return;
    draft_put(draft, "### What changes\n\n");
    for (size_t i = 0; i < shown; i++)
        draft_put(draft, "- %s\n", describe_change(draft, changes.build.items[i]));
    draft_end_list(draft, shown, changes.build.count);
    write_changed(draft, "App", &changes.apps);
    write_changed(draft, "APEX", &changes.apexes);
    if (changes.rebuilt.count) {
        draft_fold(draft, arena_format(draft->arena, "Rebuilt under the same version: %s",
                                       words_count(changes.rebuilt.count, "app", draft->arena)));
        draft_list(draft, &changes.rebuilt);
        draft_unfold(draft);
    }
    if (not_compared)
        draft_put(draft, "Not compared, since one build lacks the partition: %s.\n\n",
                  words_count(not_compared, "package", draft->arena));
}

void markdown_add_ons(struct draft *draft)
{
    struct arena *arena = draft->arena;
    const json_t *add_ons = json_object_get(draft->document, "add_ons");
    const item_list sources = shelves_items(add_ons, "sources", arena);
    const item_list packages = shelves_items(add_ons, "packages", arena);
    const string_list remarks = words_add_on_remarks(draft->document, arena);
    const size_t shown = draft_room(draft, packages.count);
    string_list lines = {0};

    if (!shelves_has_add_ons(draft->document))
        return;
    draft_put(draft, "### What was added and removed\n\n");
    for (size_t i = 0; i < sources.count; i++)
        LIST_PUSH(arena, &lines,
                  arena_format(arena, "%s: %s.", words_add_on(sources.items[i], arena),
                               words_count((size_t)document_integer(sources.items[i], "files"),
                                           "file", arena)));
    for (size_t i = 0; i < remarks.count; i++)
        LIST_PUSH(arena, &lines, remarks.items[i]);
    draft_list(draft, &lines);
    if (shown)
        draft_table(draft, (const char *[]){"App", "Change", "Traits", "File", NULL});
    for (size_t i = 0; i < shown; i++) {
        const json_t *package = packages.items[i];

        draft_row(draft, (const char *[]){draft_code(draft, document_text(package, "package")),
                                          draft_text(draft, document_text(package, "change")),
                                          text_or(words_add_on_traits(package, arena), ""),
                                          draft_code(draft, document_text(package, "path")), NULL});
    }
    draft_end_list(draft, shown, packages.count);
}

void markdown_updates(struct draft *draft)
{
    const item_list updates = shelves_items(draft->document, "updates", draft->arena);
    const size_t shown = draft_room(draft, updates.count);

    if (shown)
        draft_table(draft, (const char *[]){"Update", "Android answers", "Persistent after",
                                            "Asks the user", NULL});
    for (size_t i = 0; i < shown; i++) {
        const json_t *update = updates.items[i];

        draft_row(draft, (const char *[]){draft_code(draft, words_place(update)),
                                          draft_code(draft, document_text(update, "result")),
                                          words_answer(document_text(update, "persistent_after")),
                                          text_or(words_asks_user(update), ""), NULL});
    }
    draft_end_list(draft, shown, updates.count);
}

static void write_apk(struct draft *draft, const json_t *package)
{
    struct arena *arena = draft->arena;
    const json_t *signature = json_object_get(package, "signature");
    string_list signers = document_texts(signature, "signers", arena);

    for (size_t i = 0; i < signers.count; i++)
        signers.items[i] = words_short_digest(signers.items[i], arena);
    draft_row(draft, (const char *[]){draft_code(draft, document_text(package, "path")),
                                      draft_code(draft, document_text(package, "name")),
                                      draft_text(draft, words_version(package, arena)),
                                      draft_text(draft, words_signature(signature, arena)),
                                      draft_code(draft, text_join(arena, &signers, " ")), NULL});
}

void markdown_apks(struct draft *draft)
{
    if (!text_equal(document_text(draft->document, "command"), "apk"))
        return;

    const item_list packages = shelves_items(draft->document, "packages", draft->arena);
    const size_t shown = draft_room(draft, packages.count);

    if (shown)
        draft_table(draft,
                    (const char *[]){"File", "Package", "Version", "Signature", "Signer", NULL});
    for (size_t i = 0; i < shown; i++)
        write_apk(draft, packages.items[i]);
    draft_end_list(draft, shown, packages.count);
}

void markdown_device(struct draft *draft)
{
    struct arena *arena = draft->arena;
    const json_t *device = json_object_get(draft->document, "device");
    const item_list packages = shelves_items(device, "packages", arena);
    string_list persistent = {0};

    if (!json_is_object(device))
        return;
    for (size_t i = 0; i < packages.count; i++)
        if (text_equal(document_text(packages.items[i], "persistent"), "yes"))
            LIST_PUSH(arena, &persistent, words_of(packages.items[i], "name"));
    draft_fold(draft,
               arena_format(arena, "The device records %s, %zu of them as persistent",
                            words_count(packages.count, "package", arena), persistent.count));
    draft_list(draft, &persistent);
    draft_unfold(draft);
}

void markdown_inputs(struct draft *draft)
{
    const item_list inputs = shelves_items(draft->document, "inputs", draft->arena);
    const size_t shown = draft_room(draft, inputs.count);

    if (inputs.count == 0)
        return;
    draft_fold(draft, "Inputs and their hashes");
    if (shown)
        draft_table(draft, (const char *[]){"Role", "File", "SHA-256", NULL});
    for (size_t i = 0; i < shown; i++) {
        const json_t *input = inputs.items[i];
        const char *sha256 = document_text(input, "sha256");

        draft_row(draft, (const char *[]){
                             words_input_role(input), draft_code(draft, words_of(input, "path")),
                             sha256 ? draft_code(draft, sha256) : words_no_hash(input), NULL});
    }
    draft_end_list(draft, shown, inputs.count);
    draft_unfold(draft);
}
