/* The few classes of an app that its start depends on. Nothing else of its code is read. */
#ifndef ROMAUDIT_CODE_APP_CLASSES_H
#define ROMAUDIT_CODE_APP_CLASSES_H

#include "formats/base/map.h"
#include "formats/base/text.h"
#include "formats/code/class_table.h"

struct app_class {
    struct class_info info;
    bool is_defined;              /* if not, only `info.name` is set */
    bool has_constructor;         /* of any kind */
    bool has_default_constructor; /* a public one without arguments */
    /* The NAMEs of System.loadLibrary("NAME") in its static initialiser, outside any try. */
    string_list loads;
};

struct app_classes {
    const char *problem; /* why the code could not be read, or NULL. Then nothing else is set */
    bool is_read_error;  /* the problem lies in the host or an image, and not in the code */
    bool has_dex;
    int version;         /* the highest of the dex files that were opened */
    struct map *by_name; /* the classes that were asked for and their ancestors, found or not */
    /*
     * The descriptors of all classes that descend from one of the platform's Application or
     * ContentProvider classes, sorted. These are what another version's manifest may name.
     */
    string_list start_classes;
    bool lists_start_classes;
};

/* `wanted` holds descriptors. `start_classes` are listed if `is_persistent` or the code is small.
 */
const struct app_classes *app_classes_read(struct dex_files *files, const string_list *wanted,
                                           bool is_persistent, struct arena *arena) NEVER_NULL;

/* Whether every release has the class on its boot class path, where it hides an app's own copy. */
bool class_is_core(const char *descriptor);

/* Appends the NAME of every System.loadLibrary("NAME") in the code. False if it cannot tell. */
bool dex_files_library_loads(struct dex_files *files, struct arena *arena, string_list *names);

#endif
