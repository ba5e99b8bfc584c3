/* The sections of the HTML report, and the pieces that they are made of. */
#ifndef ROMAUDIT_REPORT_HTML_H
#define ROMAUDIT_REPORT_HTML_H

#include "cmd/report/changes.h"
#include "cmd/report/markup.h"

/* A package that the page lists, and so can link to. */
struct listed_package {
    const json_t *json; /* an item of "packages"; in a diff, which has none, of "changes" */
    const char *anchor;
    item_list findings;
};

struct page {
    struct markup *html;
    struct arena *arena;
    const json_t *document;
    const json_t *build; /* holds "rom" and "cache": the document, or the new side of a diff */
    struct headline headline;
    struct changes changes;
    string_list platform_keys;
    LIST_OF(struct listed_package) packages;
    struct map *packages_by_path;
    struct map *packages_by_name;
    struct map *finding_anchors;
};

/* Fills the members of a page that its links need. */
void html_index(struct page *page);

/* The package at this path or else of this name, or NULL. Either may be NULL. */
struct listed_package *html_find_package(const struct page *page, const char *name,
                                         const char *path);

const char *html_finding_anchor(const struct page *page, const json_t *finding);

/* ---- Sections. html.c writes the headings, from html_errors on. ---- */

void html_verdict(const struct page *page);
void html_ota_summary(const struct page *page);

void html_errors(const struct page *page);
void html_updates(const struct page *page);
void html_findings(const struct page *page);
void html_changes(const struct page *page);
void html_add_ons(const struct page *page);
void html_not_checked(const struct page *page);
void html_policy(const struct page *page);
void html_ota_package(const struct page *page);
void html_cache_comparison(const struct page *page);
void html_device(const struct page *page);
void html_persistence(const struct page *page);
void html_signers(const struct page *page);
void html_verified_boot(const struct page *page);
void html_apexes(const struct page *page);
void html_cache(const struct page *page);
void html_inputs(const struct page *page);
void html_packages(const struct page *page);
void html_glossary(const struct page *page);

/* ---- What one section lends to another ---- */

/* The details of a row of the package table, as terms of a <dl>. */
void html_package_facts(const struct page *page, const struct listed_package *package);

/* The answer and reason for each run of releases, as one term. */
void html_persistence_by_release(const struct page *page, const json_t *package);

/* A table of changes, with the headings of its two sides. */
void html_change_table(const struct page *page, const item_list *changes, const char *old,
                       const char *next);

/* "platform", the name of a published key, or the start of the digest. */
const char *html_signer_name(const struct page *page, const char *sha256);

/* That name, as a link to the key if the page lists it. */
void html_signer_link(const struct page *page, const char *sha256);

/* Whether anyone could sign an update of the package or APEX of this name. */
bool html_is_unsafe_signer(const struct page *page, const char *sha256, const char *name);

/* ---- Pieces ---- */

/* Opens an element of a tone. `tag` has a class already. */
void html_open_toned(const struct page *page, const char *tag, enum tone tone);

/* Words that the layout says to the eye: they are for screen readers, and a page without styles. */
void html_spoken(const struct page *page, const char *text);

void html_badge(const struct page *page, enum tone tone, const char *text);

void html_link(const struct page *page, const char *anchor, const char *text);

/* Figures in a row, each a link to its section. */
void html_figures(const struct page *page, const figure_list *figures);

/* A name or a path. A long one breaks after its punctuation, rather than anywhere. */
void html_name(const struct page *page, const char *name);

/* The same, as code. */
void html_code(const struct page *page, const char *name);

/* A line of small print. Nothing for NULL. */
void html_aside(const struct page *page, const char *text);

/* The name, or else the path, as a link if the page lists that package. */
void html_package_link(const struct page *page, const char *name, const char *path);

/* A list of such links, or of plain names. */
void html_names(const struct page *page, const string_list *names);

/* A list of sentences. Nothing if there are none. */
void html_sentences(const struct page *page, const string_list *sentences);

/* Opens <details> and writes its summary. */
void html_open_details(const struct page *page, const char *tag, const char *summary);

/* Opens a table, writes its headings, which end with NULL, and opens its body. */
void html_open_table(const struct page *page, const char *tag, const char *const *headings);
void html_close_table(const struct page *page);

/* Opens a row and its first cell, which names it. */
void html_open_row(const struct page *page);

/*
 * Closes a cell and opens the next. On a narrow screen, where a row is a stack, `label` stands in
 * for its heading.
 */
void html_next_cell(const struct page *page, const char *label);

/* Closes the last cell and the row. */
void html_close_row(const struct page *page);

/* A term of a <dl>, and the opening of its value. */
void html_open_fact(const struct page *page, const char *term);

/* A term and its value, in words or as code. Nothing if the value is NULL. */
void html_fact(const struct page *page, const char *term, const char *value);
void html_code_fact(const struct page *page, const char *term, const char *value);

/* A value that the script gives a button to copy it. */
void html_copyable(const struct page *page, const char *value);

/* `value` as code, with each field of a fingerprint that `other` lacks inside a `mark` element. */
void html_marked(const struct page *page, const char *value, const char *other, const char *mark);

/* Plain words for "loses-flag", "refused" and "staged-only"; NULL for NULL. */
const char *html_update_words(const char *update);

#endif
