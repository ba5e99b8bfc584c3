/*
 * Reads what configures a ROM into its facts. What cannot be read is appended to `rom->faults`, in
 * no order. Each call stands alone and needs nothing else in `rom` to be filled.
 */
#ifndef ROMAUDIT_ROM_CONFIGURATION_H
#define ROMAUDIT_ROM_CONFIGURATION_H

#include "formats/rom/facts.h"
#include "formats/rom/tree.h"

/* Sets `property_files`. `given` holds the user's KEY=VALUE pairs, which steer imports. */
void rom_read_property_files(struct rom *rom, struct tree *tree, const string_list *given,
                             struct arena *arena);

/* Fills `config_files`, of the APEXes mounted so far too. A fault sets `has_unread_config`. */
void rom_read_config_files(struct rom *rom, struct tree *tree, struct arena *arena);

/* Fills `feature_flags`, sorted by name, each name once. */
void rom_read_feature_flags(struct rom *rom, struct tree *tree, struct arena *arena);

#endif
