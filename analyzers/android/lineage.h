/* How two signers that have rotated their keys are related (SigningDetails). */
#ifndef ROMAUDIT_ANDROID_LINEAGE_H
#define ROMAUDIT_ANDROID_LINEAGE_H

#include "analyzers/android/signers.h"

/* Whether `other` signs with a former key of `signing`. */
bool lineage_has_ancestor(const struct signing *signing, const struct signing *other);

/* Whether one signs with a key of the other, and their lineages agree as far as both go back. */
bool lineage_has_common_ancestor(const struct signing *a, const struct signing *b);

/*
 * The newer of two signers with a common ancestor, and all their former keys. A key keeps only the
 * capabilities that both give it. Without a common ancestor the result is `a`.
 */
const struct signing *lineage_merge(struct arena *arena, const struct signing *a,
                                    const struct signing *b);

#endif
