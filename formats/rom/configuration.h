/*
 * Reads what configures a ROM into its facts. What cannot be read is appended to `rom->faults`, in
 * no order. No call needs anything else in `rom` to be filled.
 */
#ifndef ROMAUDIT_ROM_CONFIGURATION_H
#define ROMAUDIT_ROM_CONFIGURATION_H

#include "formats/rom/facts.h"
#include "formats/rom/tree.h"

/* Sets `property_files`. `given` holds the user's KEY=VALUE pairs, which steer imports. */
void rom_read_property_files(struct rom *rom, struct tree *tree, const string_list *given,
                             struct arena *arena);

/* Fills `added_directories`. A fault sets `has_unread_config`. */
void rom_read_added_directories(struct rom *rom, struct tree *tree, struct arena *arena);

/*
 * Fills `config_files`, also of the APEXes mounted and the added directories read so far. A fault
 * sets `has_unread_config`.
 */
void rom_read_config_files(struct rom *rom, struct tree *tree, struct arena *arena);

/* Fills `feature_flags`, sorted by name, each name once. */
void rom_read_feature_flags(struct rom *rom, struct tree *tree, struct arena *arena);

#endif
