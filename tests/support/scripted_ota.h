/* The facts of an OTA package, made in memory by a script of bytes. No signature of it verifies. */
#ifndef ROMAUDIT_TESTS_SCRIPTED_OTA_H
#define ROMAUDIT_TESTS_SCRIPTED_OTA_H

#include "formats/rom/ota_package.h"
#include "tests/support/scripted_apk.h"

const struct ota_package *scripted_ota(struct script *script) NEVER_NULL;

#endif
