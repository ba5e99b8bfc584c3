/* The words for the "ota" of a diff's document, which the renderers share. */
#ifndef ROMAUDIT_REPORT_OTA_WORDS_H
#define ROMAUDIT_REPORT_OTA_WORDS_H

#include <jansson.h>

#include "formats/base/arena.h"

/* A sentence: whether the old build takes the OTA. */
const char *ota_words_verdict(const json_t *ota, struct arena *arena);

/* "zip good, in recovery good, metadata BAD, payload BAD". */
const char *ota_words_signatures(const json_t *ota, struct arena *arena);

/* "system, vendor fit; boot not checked". NULL if no partition needs an old image. */
const char *ota_words_fit(const json_t *ota, struct arena *arena);

#endif
