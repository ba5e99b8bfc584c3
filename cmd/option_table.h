/* The options and the output formats by name, and the help that lists them. */
#ifndef ROMAUDIT_CMD_OPTION_TABLE_H
#define ROMAUDIT_CMD_OPTION_TABLE_H

#include "cmd/options.h"
#include "cmd/report/text/terminal.h"

/* An option with a short form has that letter as its id. */
enum option_id {
    OPTION_HELP = 'h',
    OPTION_JOBS = 'j',
    OPTION_OUTPUT = 'o',
    OPTION_QUIET = 'q',
    OPTION_VERBOSE = 'v',
    OPTION_VERSION = 'V',
    OPTION_FORMAT = 0x100,
    OPTION_API,
    OPTION_ANDROID,
    OPTION_PROP,
    OPTION_SLOT,
    OPTION_BASE,
    OPTION_ADD,
    OPTION_REMOVE,
    OPTION_UNINSTALL,
    OPTION_FIXES,
    OPTION_DATA,
    OPTION_FAIL_ON,
    OPTION_POLICY,
    OPTION_BASELINE,
    OPTION_ALL_CODE,
    OPTION_STRICT,
    OPTION_SELECT,
    OPTION_IGNORE,
    OPTION_PERSISTENT,
    OPTION_PRIVILEGED,
    OPTION_SIGNER,
    OPTION_OLD,
    OPTION_NEW,
    OPTION_STAGED,
    OPTION_ALLOW_DOWNGRADE,
    OPTION_ALLOW_TEST,
    OPTION_INSTALLER,
    OPTION_MANIFEST,
    OPTION_SHA256,
    OPTION_VERIFY_IMAGES,
    OPTION_COLOR,
};

struct option_row {
    enum option_id id;
    enum option_group group;
    const char *name;
    const char *argument; /* NULL if it takes none */
    const char *help;
};

/* NULL past the last row. */
const struct option_row *option_table_row(size_t index);

bool option_table_accepts(struct option_set set, const struct option_row *row);

/* These two give OUTPUT_COUNT if the set has no such format. */
enum output_format option_table_format_named(struct option_set set, const char *name);
enum output_format option_table_format_of_path(struct option_set set, const char *path);

/* "text, json" and ".txt, .json". */
const char *option_table_format_names(struct option_set set, struct arena *arena);
const char *option_table_extensions(struct option_set set, struct arena *arena);

void option_table_print_help(struct terminal *terminal, struct option_set set);

#endif
