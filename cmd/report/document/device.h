/* The parts of the document that tell of a device's /data, and of installs. */
#ifndef ROMAUDIT_REPORT_DOCUMENT_DEVICE_H
#define ROMAUDIT_REPORT_DOCUMENT_DEVICE_H

#include "analyzers/install/install.h"
#include "cmd/report/document/document.h"

/* "device". */
void document_add_device(json_t *document, const struct device *device);

/* "install" and "updates". */
void document_add_updates(json_t *document, const update_list *updates,
                          const struct install_options *options);

#endif
