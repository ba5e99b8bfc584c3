/* Whether the <data> elements of an intent filter take an intent (IntentFilter.matchData). */
#ifndef ROMAUDIT_ANDROID_INTENT_DATA_H
#define ROMAUDIT_ANDROID_INTENT_DATA_H

#include "analyzers/android/intents.h"

/* Unknown only where an advanced pattern decides. */
enum answer intent_data_matches(const struct package *package, const struct element *filter,
                                const struct intent *intent);

#endif
