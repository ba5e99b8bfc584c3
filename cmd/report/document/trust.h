/* The parts of the document about APEXes and verified boot. */
#ifndef ROMAUDIT_REPORT_TRUST_H
#define ROMAUDIT_REPORT_TRUST_H

#include "cmd/report/document/document.h"
#include "cmd/report/document/saved_node.h"

/* "apexes" and "avb", and the containers' signers in "certificates". */
void document_add_trust(json_t *document, const struct platform *platform,
                        const struct snapshot_trust *trust);

/* The same parts of a saved report. */
struct snapshot_trust document_read_trust(struct saved_node root);

#endif
