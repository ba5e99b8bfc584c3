/* The strings of a package cache entry (PackageParserCacheHelper, Android 8.1 and later). */
#ifndef ROMAUDIT_CONFIG_PARCEL_POOL_H
#define ROMAUDIT_CONFIG_PARCEL_POOL_H

#include "formats/base/text.h"

/*
 * An entry is a Parcel whose layout changes with every release, but it opens with the offset of a
 * pool of all its strings, and ends with that pool. Gives the ones that could name a class or a
 * package, sorted; none if the bytes are not of that form.
 */
string_list parcel_pool_names(struct bytes entry, struct arena *arena);

/* Whether parcel_pool_names would keep this text: it has a dot, and is printable ASCII. */
bool parcel_pool_is_name(const char *text);

#endif
