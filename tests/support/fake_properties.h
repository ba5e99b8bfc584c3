/* Property files made from text, so that an analyzer's test needs no image. */
#ifndef ROMAUDIT_TESTS_FAKE_PROPERTIES_H
#define ROMAUDIT_TESTS_FAKE_PROPERTIES_H

#include "formats/rom/facts.h"
#include "formats/rom/property_files.h"

/* The ROM's property files, which are created empty if it has none yet. */
struct property_files *fake_property_files(struct rom *rom, struct arena *arena);

/* Adds the file at `path`, or replaces its content. The result may be altered. */
struct property_file *fake_property_file(struct rom *rom, const char *path, const char *text,
                                         struct arena *arena);
struct property_file *fake_property_bytes(struct rom *rom, const char *path, struct bytes text,
                                          struct arena *arena);

#endif
