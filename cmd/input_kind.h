/* Tells the inputs that are no part of a ROM by their first bytes, without using those up. */
#ifndef ROMAUDIT_CMD_INPUT_KIND_H
#define ROMAUDIT_CMD_INPUT_KIND_H

#include "formats/base/text.h"

enum input_kind {
    INPUT_ROM,          /* or anything else: mounting it will say what */
    INPUT_REPORT,       /* JSON */
    INPUT_PACKAGES_XML, /* as text or as ABX */
};

/* The arena keeps the input open, since the writer of a pipe must not lose its last reader. */
enum input_kind input_kind_of(const char *input, struct arena *arena);

#endif
