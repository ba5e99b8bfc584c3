/* A layer of add-ons that has been laid over a ROM, made in memory by a script of bytes. */
#ifndef ROMAUDIT_TESTS_SCRIPTED_LAYER_H
#define ROMAUDIT_TESTS_SCRIPTED_LAYER_H

#include "formats/add_on/layer.h"
#include "tests/support/scripted_apk.h"

/* The files that the layer has changed are APKs of `rom`. */
const struct layer *scripted_layer(struct script *script, const struct rom *rom) NEVER_NULL;

#endif
