/* The command line of one subcommand. */
#ifndef ROMAUDIT_CMD_OPTIONS_H
#define ROMAUDIT_CMD_OPTIONS_H

#include "analyzers/gate/rules.h"
#include "formats/rom/tree.h"

enum output_format {
    OUTPUT_TEXT,
    OUTPUT_JSON,
    OUTPUT_HTML,
    OUTPUT_SARIF,
    OUTPUT_JUNIT,
    OUTPUT_MARKDOWN,
    OUTPUT_MAN,
    OUTPUT_COUNT,
};

#define OUTPUT_BIT(format) (1U << (format))

/* Each subcommand takes the common options and some of these groups. */
enum option_group {
    OPTIONS_COMMON = 1 << 0,
    OPTIONS_INPUT = 1 << 1,
    OPTIONS_RELEASE = 1 << 2,
    OPTIONS_PROPERTIES = 1 << 3,
    OPTIONS_OUTPUT = 1 << 4,
    OPTIONS_GATE = 1 << 5,
    OPTIONS_DATA = 1 << 6,
    OPTIONS_INSTALL = 1 << 7,
    OPTIONS_MANIFEST = 1 << 8,
    OPTIONS_HASHES = 1 << 9,
    OPTIONS_JOBS = 1 << 10,
    OPTIONS_VERIFY = 1 << 11,
    OPTIONS_SIDES = 1 << 12,
    OPTIONS_CODE = 1 << 13,
    OPTIONS_FIXES = 1 << 14,
    OPTIONS_FILTERS = 1 << 15,
};

enum verbosity {
    VERBOSITY_QUIET = -1,
    VERBOSITY_NORMAL,
    VERBOSITY_VERBOSE,
};

enum color {
    COLOR_AUTO,
    COLOR_ALWAYS,
    COLOR_NEVER,
};

struct output_file {
    const char *path;
    enum output_format format;
};

struct options {
    string_list operands;
    string_list old_inputs;
    string_list new_inputs;
    enum output_format format;
    LIST_OF(struct output_file) outputs;
    int api; /* 0: the ROM's own */
    string_list properties;
    enum slot slot;
    string_list bases;
    string_list additions;
    string_list removals;
    string_list uninstalls;
    const char *fixes;
    const char *data;
    enum severity fail_on; /* SEVERITY_COUNT: never */
    bool strict;
    const char *policy;
    const char *baseline;
    string_list selected; /* rule ids or their beginnings, as is the next */
    string_list ignored;
    bool only_persistent;
    bool only_privileged;
    const char *signer;
    size_t jobs; /* 0: one for each core */
    enum color color;
    enum verbosity verbosity;
    bool all_code;
    bool staged;
    bool allow_downgrade;
    bool allow_test;
    const char *installer;
    bool manifest;
    bool sha256;
    bool verify_images;
    bool help;
    bool version;
};

/* What a subcommand accepts: bits of option_group and OUTPUT_BITs. */
struct option_set {
    unsigned groups;
    unsigned formats;
};

/* `arguments[0]` is the subcommand's name. After a mistake, the -o files are still known. */
bool options_parse(int count, char **arguments, struct option_set set, struct arena *arena,
                   struct options *options, struct error *error);

/* The first given option that has no meaning without a ROM's files, or NULL. */
const char *options_needing_images(const struct options *options);

/* Every file or folder that the run reads. */
string_list options_inputs(const struct options *options, struct arena *arena);

#endif
