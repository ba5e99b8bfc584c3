/* Keeps the last pages of a source that is read a few bytes at a time. */
#ifndef ROMAUDIT_BASE_PAGE_BUFFER_H
#define ROMAUDIT_BASE_PAGE_BUFFER_H

#include "formats/base/source.h"

/* Unlike other sources, the result is for one thread at a time. Borrows `inner`. */
struct source *page_buffer_open(struct source *inner, struct arena *arena) NEVER_NULL;

#endif
