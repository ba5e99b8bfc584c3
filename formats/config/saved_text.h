/* Text as editors and shells save it: UTF-8 or UTF-16, with a byte-order mark or without. */
#ifndef ROMAUDIT_CONFIG_SAVED_TEXT_H
#define ROMAUDIT_CONFIG_SAVED_TEXT_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

/* Undoes UTF-16 and drops the mark. The result may borrow the old `*text`, and ends in no NUL. */
bool saved_text_decode(struct bytes *text, struct arena *arena, struct error *error);

#endif
