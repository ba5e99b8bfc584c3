/* A summary for a CI job's page or a review comment, in GitHub Flavored Markdown. */
#include "cmd/report/markdown/markdown.h"

#include <string.h>

#include "cmd/report/markdown/escape.h"
#include "cmd/report/renderers.h"

enum {
    /* GitHub refuses a comment of over 65,536 characters. This leaves room for a bot's words. */
    MOST_BYTES = 60000,
    MOST_ITEMS = 32,
    LONGEST_TEXT = 1000,
    LONGEST_TEXT_IF_SHORT_OF_ROOM = 200,
};

void draft_put(struct draft *draft, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *piece = arena_vformat(draft->arena, format, arguments);
    va_end(arguments);
    LIST_PUSH(draft->arena, &draft->pieces, piece);
    draft->size += strlen(piece);
}

static const char *clip(const struct draft *draft, const char *text)
{
    return words_clip(text, draft->most > 1 ? LONGEST_TEXT : LONGEST_TEXT_IF_SHORT_OF_ROOM,
                      draft->arena);
}

const char *draft_text(const struct draft *draft, const char *text)
{
    return markdown_text(clip(draft, text), draft->arena);
}

const char *draft_code(const struct draft *draft, const char *text)
{
    return markdown_code(clip(draft, text), draft->arena);
}

void draft_row(struct draft *draft, const char *const *cells)
{
    for (; *cells; cells++)
        draft_put(draft, "| %s ", markdown_cell(*cells, draft->arena));
    draft_put(draft, "|\n");
}

void draft_table(struct draft *draft, const char *const *headings)
{
    draft_row(draft, headings);
    for (; *headings; headings++)
        draft_put(draft, "|---");
    draft_put(draft, "|\n");
}

size_t draft_room(const struct draft *draft, size_t count)
{
    return count < draft->most ? count : draft->most;
}

void draft_end_list(struct draft *draft, size_t shown, size_t count)
{
    if (shown)
        draft_put(draft, "\n");
    if (shown < count)
        draft_put(draft, "*%zu more in the HTML or JSON report.*\n\n", count - shown);
}

void draft_list(struct draft *draft, const string_list *sentences)
{
    const size_t shown = draft_room(draft, sentences->count);

    for (size_t i = 0; i < shown; i++)
        draft_put(draft, "- %s\n", draft_text(draft, sentences->items[i]));
    draft_end_list(draft, shown, sentences->count);
}

void draft_fold(struct draft *draft, const char *summary)
{
    draft_put(draft, "<details><summary>%s</summary>\n\n", summary);
}

void draft_unfold(struct draft *draft)
{
    draft_put(draft, "</details>\n\n");
}

void draft_figures(struct draft *draft, const figure_list *figures)
{
    for (size_t i = 0; i < figures->count; i++) {
        const char *stress = figures->items[i].tone >= TONE_ERROR ? "**" : "";

        draft_put(draft, "%s%s%s%s", stress, figures->items[i].words, stress,
                  i + 1 < figures->count ? " \u00b7 " : "\n\n");
    }
}

static void write_headline(struct draft *draft)
{
    static const char *const signs[] = {
        [TONE_GOOD] = "\u2705",  [TONE_NOTE] = "\u2139\ufe0f", [TONE_WARNING] = "\u26a0\ufe0f",
        [TONE_ERROR] = "\u274c", [TONE_FATAL] = "\u26d4",
    };
    const struct headline headline = headline_of(draft->document, draft->arena);
    const string_list errors = document_texts(draft->document, "errors", draft->arena);

    draft_put(draft, "## %s %s\n\n", signs[headline.tone], headline.verdict);
    if (headline.subject)
        draft_put(draft, "%s%s%s\n\n", draft_text(draft, headline.subject),
                  headline.release ? " \u00b7 " : "", draft_text(draft, headline.release));
    if (headline.cause)
        draft_put(draft, "> %s\n\n", draft_text(draft, headline.cause));
    for (size_t i = 0; i < headline.remarks.count; i++)
        draft_put(draft, "%s\n\n", draft_text(draft, headline.remarks.items[i]));
    draft_figures(draft, &headline.figures);
    if (errors.count > 1) {
        draft_put(draft, "### Could not be read\n\n");
        draft_list(draft, &errors);
    }
}

static struct draft write_draft(const json_t *document, size_t most, struct arena *arena)
{
    static void (*const sections[])(struct draft *) = {
        markdown_ota,         markdown_updates, markdown_open_findings,
        markdown_changes,     markdown_add_ons, markdown_apks,
        markdown_device,      markdown_policy,  markdown_other_findings,
        markdown_not_checked, markdown_inputs,
    };
    struct draft draft = {.document = document, .arena = arena, .most = most};

    write_headline(&draft);
    for (size_t i = 0; i < COUNT_OF(sections); i++)
        sections[i](&draft);
    draft_put(&draft, "<sub>romaudit %s %s, from files alone. No device was started.</sub>\n",
              draft_text(&draft, document_text(json_object_get(document, "tool"), "version")),
              draft_text(&draft, document_text(document, "command")));
    return draft;
}

void render_markdown(FILE *out, const json_t *document, const struct options *options,
                     struct arena *arena)
{
    struct draft draft = write_draft(document, MOST_ITEMS, arena);

    (void)options;
    while (draft.size > MOST_BYTES && draft.most)
        draft = write_draft(document, draft.most / 2, arena);
    for (size_t i = 0; i < draft.pieces.count; i++)
        fputs(draft.pieces.items[i], out);
}
