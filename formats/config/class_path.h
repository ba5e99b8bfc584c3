/* The two files that list the jars of the boot class path. */
#ifndef ROMAUDIT_CONFIG_CLASS_PATH_H
#define ROMAUDIT_CONFIG_CLASS_PATH_H

#include "formats/base/text.h"

struct class_path_jar {
    const char *path;
    int64_t min_api; /* 0 if it is not limited, or is limited by a codename */
    int64_t max_api;
};

typedef LIST_OF(struct class_path_jar) class_path_jar_list;

/* Appends the boot jars of an etc/classpaths/bootclasspath.pb (classpaths.proto). */
bool class_path_parse_fragment(struct bytes bytes, struct arena *arena, class_path_jar_list *jars,
                               struct error *error);

/* Appends those of "export BOOTCLASSPATH a:b" in init.environ.rc, if it has that line. */
bool class_path_parse_environment(struct bytes text, struct arena *arena, class_path_jar_list *jars,
                                  struct error *error);

#endif
