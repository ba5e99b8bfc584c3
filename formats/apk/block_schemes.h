/* The schemes that live in the APK Signing Block: v2, v3 and v3.1. */
#ifndef ROMAUDIT_APK_BLOCK_SCHEMES_H
#define ROMAUDIT_APK_BLOCK_SCHEMES_H

#include "formats/apk/signing_block.h"

/* Fills the zeroed verdicts. A release that finds no scheme that it knows keeps SCHEME_NONE. */
void block_schemes_verify(struct verification *verification, const struct signing_block *block,
                          struct signature by_api[API_COUNT]);

#endif
