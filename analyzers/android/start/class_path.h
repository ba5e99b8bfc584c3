/* The classes that an app sees before its own: the boot class path, and its shared libraries. */
#ifndef ROMAUDIT_ANDROID_START_CLASS_PATH_H
#define ROMAUDIT_ANDROID_START_CLASS_PATH_H

#include "analyzers/android/boot/boot.h"
#include "formats/code/class_table.h"

struct class_path;
struct shared_jar;

struct class_loader {
    const struct class_path *path;
    LIST_OF(const struct shared_jar *) libraries;
    const char *absent_library; /* the name of one that it uses and the ROM lacks, or NULL */
    bool absent_is_required;
    bool is_cut_short;
};

/* All that is read lives in `arena`, and so do the messages. */
struct class_path *class_path_new(const struct boot *boot, struct arena *arena) NEVER_NULL;

/* LoadedApk.createOrUpdateClassLoaderLocked. It reads nothing. */
struct class_loader class_path_loader(struct class_path *path, const struct package *package);

/* Reads the classes of the boot jars, and of the libraries of all loaders that were made. */
void class_path_read(struct class_path *path, struct pool *pool);

/* Reads the members of the classes that have `needs_members` set. */
void class_path_read_members(struct class_path *path, struct pool *pool);

/* The rest are thread-safe. */

/* Why the boot class path may have classes that were not read, or NULL. */
const char *class_path_doubt(const struct class_path *path);

/* The same for the loader's libraries. */
const char *class_loader_doubt(const struct class_loader *loader);

/* The first definition, or NULL. */
struct class_info *class_loader_find(const struct class_loader *loader, const char *descriptor);

/* Whether some class of the loader lies in the same Java package as that one. */
bool class_loader_has_package_of(const struct class_loader *loader, const char *descriptor);

#endif
