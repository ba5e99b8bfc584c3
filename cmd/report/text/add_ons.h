/* The sections of the text report about add-ons and --fixes. Each may print nothing. */
#ifndef ROMAUDIT_REPORT_TEXT_ADD_ONS_H
#define ROMAUDIT_REPORT_TEXT_ADD_ONS_H

#include <jansson.h>

#include "cmd/report/text/terminal.h"

/* What was added, replaced and removed. */
void text_add_ons(struct terminal *terminal, const json_t *document);

/* The files that --fixes wrote. */
void text_fixes(struct terminal *terminal, const json_t *document);

#endif
