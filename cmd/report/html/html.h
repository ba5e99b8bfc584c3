/* The sections of the HTML report, and the pieces that they are made of. */
#ifndef ROMAUDIT_REPORT_HTML_H
#define ROMAUDIT_REPORT_HTML_H

#include "cmd/report/finding.h"
#include "cmd/report/markup.h"
#include "formats/base/map.h"

typedef LIST_OF(const json_t *) json_list;

/* A package that the page lists, and so can link to. */
struct listed_package {
    const json_t *json; /* an item of "packages"; in a diff, which has none, of "changes" */
    const char *anchor;
    LIST_OF(size_t) findings; /* indexes into the document's */
};

struct page {
    struct markup *html;
    struct arena *arena;
    const json_t *document;
    const json_t *build; /* holds "rom" and "cache": the document, or the new side of a diff */
    bool has_policy;
    string_list finding_anchors;
    LIST_OF(struct listed_package) packages;
    struct map *packages_by_path;
    struct map *packages_by_name;
};

/* Fills the members of a page that its links need. */
void html_index(struct page *page);

/* The package at this path or else of this name, or NULL. Either may be NULL. */
struct listed_package *html_find_package(const struct page *page, const char *name,
                                         const char *path);

/* ---- Sections. html.c writes the headings, from html_findings on. ---- */

/* The verdict in a few words, which is also the page's title. */
const char *html_verdict_words(const struct page *page);
void html_verdict(const struct page *page);
void html_build(const struct page *page);
void html_gaps(const struct page *page);

void html_findings(const struct page *page);
void html_persistence(const struct page *page);
void html_cache(const struct page *page);
void html_signers(const struct page *page);
void html_packages(const struct page *page);
void html_ota_package(const struct page *page);
void html_cache_comparison(const struct page *page);
void html_changes(const struct page *page);
void html_updates(const struct page *page);
void html_device(const struct page *page);
void html_inputs(const struct page *page);
void html_glossary(const struct page *page);

/* ---- Pieces ---- */

#define HTML_CACHE_PURPOSE                                                                         \
    "Android remembers what it has read of each app, in a folder that is named after the build. "  \
    "If an OTA leaves that name as it was, the device runs the new apps by what it remembers of "  \
    "the old ones."

/* The two caches of a diff, side by side. */
void html_cache_table(const struct page *page);

/* Each tone has a colour and a sign, and always goes with words. */
enum tone {
    TONE_PLAIN,
    TONE_GOOD,
    TONE_UNKNOWN,
    TONE_NOTE,
    TONE_WARNING,
    TONE_ERROR,
    TONE_FATAL,
};

const char *html_tone_class(enum tone tone);
enum tone html_severity_tone(enum severity severity);
const char *html_severity_word(enum severity severity);

/* Opens an element of a tone. `tag` has a class already. */
void html_open_toned(const struct page *page, const char *tag, enum tone tone);

/* Punctuation that shows only when styles are off, where no layout parts two things. */
void html_separator(const struct page *page, const char *text);

/* A separator follows it. */
void html_badge(const struct page *page, enum tone tone, const char *text);

void html_link(const struct page *page, const char *anchor, const char *text);

/* The name, or else the path, as a link if the page lists that package. */
void html_package_link(const struct page *page, const char *name, const char *path);

/* A list of such links, or of plain names. */
void html_names(const struct page *page, const string_list *names);

/* Opens <details> and writes its summary. */
void html_open_details(const struct page *page, const char *tag, const char *summary);

/* Opens a table, writes its headings, which end with NULL, and opens its body. */
void html_open_table(const struct page *page, const char *const *headings);
void html_close_table(const struct page *page);

/* Opens a cell. On a narrow screen, where a row is a stack, `label` stands in for its heading. */
void html_open_cell(const struct page *page, const char *label);

/* A term of a <dl>, and the opening of its value. */
void html_open_fact(const struct page *page, const char *term);

/* A term and its value, in words or as code. Nothing if the value is NULL. */
void html_fact(const struct page *page, const char *term, const char *value);
void html_code_fact(const struct page *page, const char *term, const char *value);

/* A value that the script gives a button to copy it. */
void html_copyable(const struct page *page, const char *value);

/* "1 app", "2 apps". */
const char *html_count(const struct page *page, size_t count, const char *noun);

/* A clause with a full stop, and a capital unless it begins with a name. NULL for NULL. */
const char *html_sentence(const struct page *page, const char *clause);

/* "Yes: CLAUSE.", or "Yes" without a clause. */
const char *html_with_reason(const struct page *page, const char *answer, const char *clause);

/* "Yes", "No" or "Unknown" for the document's words. */
const char *html_answer(const char *answer);

/* "Android 14 (API 34)", from a document's "rom". */
const char *html_release(const struct page *page, const json_t *rom);

/* Seconds since 1970 as a date. Any other text, and NULL, is returned as it is. */
const char *html_date(const struct page *page, const char *seconds);

/* Plain words for "loses-flag", "refused" and "staged-only"; NULL for NULL. */
const char *html_update_words(const char *update);

/* Items gathered under keys, in the order in which the keys first come. */
struct group {
    const char *key;
    json_list items;
};

struct groups {
    struct map *by_key;
    LIST_OF(struct group *) list;
};

/* `groups` starts zeroed. With a NULL item, only makes sure that the group exists. */
struct group *html_group_add(struct groups *groups, const char *key, const json_t *item,
                             struct arena *arena);

#endif
