/* The syntax of build.prop and its kin, which is the same in every release of init. */
#ifndef ROMAUDIT_CONFIG_PROPFILE_H
#define ROMAUDIT_CONFIG_PROPFILE_H

#include "formats/base/cursor.h"
#include "formats/base/text.h"

/* An assignment, whether or not init accepts its key and value, or an import. */
struct prop_line {
    uint32_t number;
    const char *key; /* NULL for an import */
    const char *value;
    const char *import; /* the path, not expanded; a plain relative one is made absolute */
    const char *filter; /* of an import: a key, a prefix and '*', or NULL */
};

struct propfile {
    LIST_OF(struct prop_line) lines;
    bool is_utf16;        /* so its first NUL ends it, and there are no lines */
    uint32_t nul_line;    /* where a NUL hides further text, or 0 */
    bool mark_hides_line; /* a byte-order mark breaks an assignment or import on line 1 */
    bool has_bare_cr;     /* lines end in CR alone, so init takes the file for one line */
};

/* Fails only beyond a limit. Nothing borrows `text`. */
bool propfile_parse(struct bytes text, struct arena *arena, struct propfile *file,
                    struct error *error);

bool propfile_key_is_legal(const char *key);

/* Accepts a NULL filter, which passes every key. */
bool propfile_filter_passes(const char *filter, const char *key);

/* The value of `key` among the user's KEY=VALUE pairs, of which the last counts, or NULL. */
const char *propfile_given(const string_list *given, const char *key);

/* Whether init has the key from the bootloader, before it reads any file. */
bool propfile_key_is_bootloaders(const char *key);

/* An import's path as API 29 and later expand it, when only the bootloader's values exist. */
struct import_path {
    const char *path;    /* if no further value is set; NULL if the import is then cancelled */
    const char *needs;   /* the first bootloader property in it that was not given, or NULL */
    const char *pattern; /* with `needs`: an fnmatch pattern for the paths that it may become */
    bool has_bare_name;  /* uses $name, without braces */
};

struct import_path propfile_expand(const char *written, const string_list *given,
                                   struct arena *arena);

#endif
