/* What the scan of the new build finds and that of the old build does not, and the reverse. */
#ifndef ROMAUDIT_OTA_BOOT_FINDINGS_H
#define ROMAUDIT_OTA_BOOT_FINDINGS_H

#include "analyzers/gate/earlier.h"

/*
 * Adds to `findings` those of `after` that are new, and all that `after` did not check. Returns the
 * findings of `before` that are certainly fixed. `build` is the new one.
 */
finding_list boot_findings_compare(const struct findings *before, struct findings *after,
                                   const struct snapshot *build, struct findings *findings);

#endif
