/* The layouts of add-ons that bring an installer. Failures of reading are left to place_check. */
#ifndef ROMAUDIT_ADD_ON_INSTALLERS_H
#define ROMAUDIT_ADD_ON_INSTALLERS_H

#include "formats/add_on/add_on.h"

#define MODULE_PROPERTIES "module.prop"
#define UPDATE_BINARY "META-INF/com/google/android/update-binary"
#define ADD_BY_PATH "unpack it, and give its apps and allowlists with --add DEVICE_PATH=PATH"

/* Reads the folder that holds module.prop, as Magisk's install_module and magiskd would. */
bool module_read(struct add_on *add_on, struct place *top, struct arena *arena,
                 struct error *error);

/* Notes what the script of a recovery zip is known to do besides copying. */
void flashable_read(struct add_on *add_on, struct place *top, struct arena *arena);

/* Fails for the kinds of zip in which only the script knows where the files go. */
bool flashable_check_kind(const struct add_on *add_on, struct place *top, struct error *error);

/* The APKs and archives outside the add-on's parts, which a script may install. */
string_list flashable_find_packed(const struct add_on *add_on, struct place *top,
                                  struct arena *arena);

#endif
