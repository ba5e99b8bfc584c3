/* --add, --remove and --uninstall: the ROM is judged alone and with them, and the two compared. */
#ifndef ROMAUDIT_CMD_ADD_ONS_H
#define ROMAUDIT_CMD_ADD_ONS_H

#include "analyzers/device/device.h"
#include "cmd/run.h"
#include "formats/add_on/layer.h"

struct add_ons {
    struct layer layer;
    /* Of the ROM alone, once it is judged. The audit and the device last as long as the tree. */
    const struct audit *audit;
    const struct device *device; /* of --data, or NULL */
    const struct snapshot *snapshot;
    struct findings *findings; /* of the boot rules; a command adds those of its own rules */
};

enum add_ons_use {
    ADD_ONS_FOR_FILES,
    ADD_ONS_FOR_FINDINGS,
};

/* The files and folders of the host that those options name. */
void add_ons_list_inputs(const struct options *options, struct arena *arena, string_list *inputs);

/* For a run that could not audit: points to --add if an operand is an add-on. */
void add_ons_suggest(const struct options *options);

/*
 * Each of these does nothing for a run without those options. The first two print why if they
 * return false.
 */

/* Sets the run's `add_ons`. */
bool add_ons_open(struct run *run);

/* Lays them over a tree that was just mounted in `arena`. */
bool add_ons_lay(struct run *run, struct tree *tree, enum add_ons_use use, struct arena *arena);

/* For a command without findings: says on standard error what was not applied, or is unknown. */
void add_ons_tell_gaps(const struct run *run);

/* Adds the section "add_ons" and the findings about them. `build` may be NULL. */
void add_ons_report(struct run *run, json_t *document, const struct snapshot *build);

/*
 * After policy_apply: marks what is new, and keeps the rest from failing the run. Returns the
 * findings of the ROM alone that are gone.
 */
finding_list add_ons_compare(struct run *run, const struct gate_input *input);

/* Adds "fixed", unless the document has it, from those of `gone` whose rules are still selected. */
void add_ons_report_fixed(const struct run *run, json_t *document, const finding_list *gone);

#endif
