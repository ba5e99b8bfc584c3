/* What can be known of a module's shell script without running it: its plain assignments. */
#ifndef ROMAUDIT_CONFIG_INSTALL_SCRIPT_H
#define ROMAUDIT_CONFIG_INSTALL_SCRIPT_H

#include "formats/base/text.h"

struct script_variable {
    /* Only the script can tell: it is computed, set twice, or set under a condition. */
    bool is_unknown;
    string_list words; /* of its value; none if it is unknown or never set */
};

/* The value that the variable has when the script ends. Nothing borrows `script`. */
struct script_variable install_script_variable(const char *script, const char *name,
                                               struct arena *arena);

/* Whether some line is exactly `line`, as grep '^LINE$' tells. */
bool install_script_has_line(const char *script, const char *line);

#endif
