/* The sections of the Markdown report, and how they write. */
#ifndef ROMAUDIT_REPORT_MARKDOWN_H
#define ROMAUDIT_REPORT_MARKDOWN_H

#include "cmd/report/headline.h"

struct draft {
    const json_t *document;
    struct arena *arena;
    size_t most; /* items of one list; a draft that grows too long is written again with fewer */
    string_list pieces;
    size_t size;
};

/* Adds Markdown. What a document says goes through draft_text or draft_code first. */
void draft_put(struct draft *draft, const char *format, ...) PRINTF_LIKE(2);

/* As markdown_text and markdown_code, cut to a length that any draft has room for. */
const char *draft_text(const struct draft *draft, const char *text);
const char *draft_code(const struct draft *draft, const char *text);

/* Begins a table. The headings end with NULL. */
void draft_table(struct draft *draft, const char *const *headings);

/* A row of results of draft_text and draft_code, which ends with NULL. */
void draft_row(struct draft *draft, const char *const *cells);

/* How many of so many items a list has room for. */
size_t draft_room(const struct draft *draft, size_t count);

/* Ends a list or a table, and counts the items for which it had no room. */
void draft_end_list(struct draft *draft, size_t shown, size_t count);

/* A whole list of sentences. */
void draft_list(struct draft *draft, const string_list *sentences);

/* Opens and closes a part that is folded. The summary must be the program's own words. */
void draft_fold(struct draft *draft, const char *summary);
void draft_unfold(struct draft *draft);

/* Figures on one line. */
void draft_figures(struct draft *draft, const figure_list *figures);

void markdown_open_findings(struct draft *draft);
void markdown_other_findings(struct draft *draft);
void markdown_not_checked(struct draft *draft);
void markdown_policy(struct draft *draft);

void markdown_ota(struct draft *draft);
void markdown_changes(struct draft *draft);
void markdown_add_ons(struct draft *draft);
void markdown_updates(struct draft *draft);
void markdown_apks(struct draft *draft);
void markdown_device(struct draft *draft);
void markdown_inputs(struct draft *draft);

#endif
