/* What add-ons change in a ROM, and the findings about the add-ons themselves. */
#ifndef ROMAUDIT_SCAN_ADD_ONS_H
#define ROMAUDIT_SCAN_ADD_ONS_H

#include "analyzers/android/snapshot.h"
#include "analyzers/gate/findings.h"
#include "formats/add_on/layer.h"

struct package_change {
    enum edit_kind kind;
    const struct snapshot_package *package; /* as it was, if it is removed */
};

struct add_on_effects {
    LIST_OF(struct package_change) packages; /* by kind, then by name */
    string_list not_found;                   /* names to remove or to uninstall; sorted */
    string_list remarks;                     /* whole sentences */
};

/* The snapshots may be NULL; no package is compared then. */
struct add_on_effects add_on_effects_of(const struct layer *layer, const struct snapshot *alone,
                                        const struct snapshot *build, struct arena *arena);

/* add-on-not-flashable. `alone` is the ROM without the layer, and the findings borrow none of it.
 */
void check_flashing(const struct layer *layer, const struct rom *alone, struct findings *findings);

/* add-on-not-applied and add-on-name-unknown */
void check_add_ons(const struct layer *layer, const struct add_on_effects *effects,
                   const struct snapshot *build, struct findings *findings);

#endif
