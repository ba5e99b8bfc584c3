/* What is special about the folders that AOSP's build writes: out/target/product/NAME, out/dist. */
#ifndef ROMAUDIT_ROM_SEARCH_BUILD_OUTPUT_H
#define ROMAUDIT_ROM_SEARCH_BUILD_OUTPUT_H

#include "formats/rom/search.h"

/* If a folder that is named after a partition is only what every build leaves there: why. */
const char *build_output_stub(struct search *search, struct place *folder);

/* If a zip is the same build as a better one beside it: why it is skipped. */
const char *build_output_repeats_archive(const struct place *file, struct arena *arena);

/* Warns if the claim was read from an image in `top` that is older than its staging folder. */
void build_output_check_age(struct search *search, struct place *top, const struct claim *claim);

#endif
