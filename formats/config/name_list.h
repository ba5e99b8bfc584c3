/* A debloat list: packages and device paths, one a line, in the forms in which people keep them. */
#ifndef ROMAUDIT_CONFIG_NAME_LIST_H
#define ROMAUDIT_CONFIG_NAME_LIST_H

#include "formats/base/text.h"

struct name_list {
    string_list names;    /* a path begins with a slash */
    string_list headings; /* the lines that have only ordinary words, each in quotes */
};

/*
 * Takes the output of pm list packages, pm uninstall commands, comments, quotes, bullets and
 * columns. A line that may mean something else is an error that gives its number. Nothing borrows
 * `text`.
 */
bool name_list_parse(struct bytes text, struct arena *arena, struct name_list *list,
                     struct error *error);

/* One name as the user typed it, in the form of such a list; NULL if it is no package or path. */
const char *name_list_take(const char *word, struct arena *arena);

#endif
