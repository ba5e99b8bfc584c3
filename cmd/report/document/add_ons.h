/* The part of the document about --add, --remove and --uninstall. */
#ifndef ROMAUDIT_REPORT_DOCUMENT_ADD_ONS_H
#define ROMAUDIT_REPORT_DOCUMENT_ADD_ONS_H

#include <jansson.h>

#include "analyzers/scan/add_ons.h"

void document_add_add_ons(json_t *document, const struct layer *layer,
                          const struct add_on_effects *effects);

#endif
