/* A debloat list: packages and device paths, one a line, in the forms in which people keep them. */
#ifndef ROMAUDIT_CONFIG_NAME_LIST_H
#define ROMAUDIT_CONFIG_NAME_LIST_H

#include "formats/base/text.h"

/*
 * Appends the names; a path begins with a slash. Takes the output of pm list packages, pm uninstall
 * commands, comments, quotes, bullets and columns. A line that may mean something else is an error
 * that gives its number. Nothing borrows `text`.
 */
bool name_list_parse(struct bytes text, struct arena *arena, string_list *names,
                     struct error *error);

/* One name as the user typed it, in the form of such a list; NULL if it is no package or path. */
const char *name_list_take(const char *word, struct arena *arena);

#endif
