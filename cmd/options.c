#include "cmd/options.h"

#include <getopt.h>
#include <string.h>
#include <strings.h>

#include "analyzers/android/release.h"
#include "formats/base/limits.h"

/* An option with a short form has that letter as its id. */
enum option_id {
    OPTION_HELP = 'h',
    OPTION_JOBS = 'j',
    OPTION_OUTPUT = 'o',
    OPTION_QUIET = 'q',
    OPTION_VERBOSE = 'v',
    OPTION_FORMAT = 0x100,
    OPTION_API,
    OPTION_ANDROID,
    OPTION_PROP,
    OPTION_SLOT,
    OPTION_BASE,
    OPTION_DATA,
    OPTION_FAIL_ON,
    OPTION_POLICY,
    OPTION_BASELINE,
    OPTION_ALL_CODE,
    OPTION_STRICT,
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
    OPTION_VERSION,
};

static const struct option_row {
    enum option_id id;
    enum option_group group;
    const char *name;
    const char *argument;
    const char *help;
} rows[] = {
    {OPTION_FORMAT, OPTIONS_COMMON, "format", "FORMAT", "what goes to standard output: "},
    {OPTION_OUTPUT, OPTIONS_OUTPUT, "output", "FILE", "also write a report, by its extension: "},
    {OPTION_API, OPTIONS_RELEASE, "api", "N", "judge by the rules of this API level, "},
    {OPTION_ANDROID, OPTIONS_RELEASE, "android", "RELEASE", "the same by name, such as 8.1 or 14"},
    {OPTION_PROP, OPTIONS_PROPERTIES, "prop", "KEY=VALUE",
     "a property that the images do not hold"},
    {OPTION_ALL_CODE, OPTIONS_CODE, "all-code", NULL, "also read large, compressed code"},
    {OPTION_SLOT, OPTIONS_INPUT, "slot", "a|b", "which slot of an A/B image to read"},
    {OPTION_BASE, OPTIONS_INPUT, "base", "INPUT", "the build that an incremental OTA applies to"},
    {OPTION_VERIFY_IMAGES, OPTIONS_VERIFY, "verify-images", NULL,
     "also hash each partition against vbmeta"},
    {OPTION_DATA, OPTIONS_DATA, "data", "PATH", "a device's packages.xml, or a copy of its /data"},
    {OPTION_FAIL_ON, OPTIONS_GATE, "fail-on", "SEVERITY",
     "fatal, error (the default), warning, note or never"},
    {OPTION_STRICT, OPTIONS_GATE, "strict", NULL, "a check that could not run is an error"},
    {OPTION_POLICY, OPTIONS_GATE, "policy", "FILE",
     "expectations, severities and accepted findings"},
    {OPTION_BASELINE, OPTIONS_GATE, "baseline", "REPORT",
     "accept the findings of an earlier JSON report"},
    {OPTION_OLD, OPTIONS_SIDES, "old", "INPUT", "an input of the old build; may be repeated"},
    {OPTION_NEW, OPTIONS_SIDES, "new", "INPUT", "an input of the new build; may be repeated"},
    {OPTION_STAGED, OPTIONS_INSTALL, "staged", NULL, "as adb install --staged"},
    {OPTION_ALLOW_DOWNGRADE, OPTIONS_INSTALL, "allow-downgrade", NULL, "as adb install -d"},
    {OPTION_ALLOW_TEST, OPTIONS_INSTALL, "allow-test", NULL, "as adb install -t"},
    {OPTION_INSTALLER, OPTIONS_INSTALL, "installer", "PACKAGE",
     "the app that installs it; the default is adb"},
    {OPTION_MANIFEST, OPTIONS_MANIFEST, "manifest", NULL, "print the decoded manifest instead"},
    {OPTION_SHA256, OPTIONS_HASHES, "sha256", NULL, "add the hash of each file"},
    {OPTION_JOBS, OPTIONS_JOBS, "jobs", "N", "how many threads; the default is one for each core"},
    {OPTION_COLOR, OPTIONS_COMMON, "color", "WHEN", "auto, always or never"},
    {OPTION_QUIET, OPTIONS_COMMON, "quiet", NULL, "print only the answer"},
    {OPTION_VERBOSE, OPTIONS_COMMON, "verbose", NULL, "print notes and details too"},
    {OPTION_HELP, OPTIONS_COMMON, "help", NULL, "print this help"},
    {OPTION_VERSION, OPTIONS_COMMON, "version", NULL, "print the version"},
};

static const char *const format_names[OUTPUT_COUNT] = {"text",  "json",  "html",
                                                       "sarif", "junit", "man"};
static const char *const format_extensions[OUTPUT_COUNT] = {".txt",   ".json", ".html",
                                                            ".sarif", ".xml",  ".7"};

static const char *list_formats(struct arena *arena, const char *const words[OUTPUT_COUNT],
                                unsigned formats)
{
    string_list names = {0};

    for (size_t i = 0; i < OUTPUT_COUNT; i++)
        if (formats & OUTPUT_BIT(i))
            LIST_PUSH(arena, &names, words[i]);
    return text_join(arena, &names, ", ");
}

struct parser {
    struct option_set set;
    struct arena *arena;
    struct options *options;
    struct error *error;
};

static bool refuse(const struct parser *parser, const char *option, const char *value,
                   const char *expected)
{
    return FAIL(parser->error, ERROR_MALFORMED, "%s takes %s, not \"%s\"", option, expected, value);
}

static bool set_format(const struct parser *parser, const char *value)
{
    for (enum output_format format = 0; format < OUTPUT_COUNT; format++) {
        if ((parser->set.formats & OUTPUT_BIT(format)) && text_equal(value, format_names[format])) {
            parser->options->format = format;
            return true;
        }
    }
    return refuse(parser, "--format", value,
                  list_formats(parser->arena, format_names, parser->set.formats));
}

static bool add_output(const struct parser *parser, const char *path)
{
    const char *extension =
        text_ends_with(path, ".sarif.json") ? ".sarif" : text_or(strrchr(path, '.'), "");

    for (enum output_format format = 0; format < OUTPUT_COUNT; format++) {
        if ((parser->set.formats & OUTPUT_BIT(format)) &&
            strcasecmp(extension, format_extensions[format]) == 0) {
            LIST_PUSH(parser->arena, &parser->options->outputs, (struct output_file){path, format});
            return true;
        }
    }
    return refuse(
        parser, "-o", path,
        arena_format(parser->arena, "a name that ends in one of %s",
                     list_formats(parser->arena, format_extensions, parser->set.formats)));
}

static bool in_range(const char *value, int64_t lowest, int64_t highest, int64_t *number)
{
    return text_to_integer(value, number) && *number >= lowest && *number <= highest;
}

/* The index of `value` among words that are parted by "|", or -1. */
static int choose(const struct parser *parser, const char *value, const char *words)
{
    const string_list choices = text_split(parser->arena, words, '|');

    for (size_t i = 0; i < choices.count; i++)
        if (text_equal(value, choices.items[i]))
            return (int)i;
    return -1;
}

static bool set_checked(const struct parser *parser, enum option_id id, const char *value)
{
    struct options *options = parser->options;
    int64_t number = 0;

    switch (id) {
    case OPTION_FORMAT:
        return set_format(parser, value);
    case OPTION_OUTPUT:
        return add_output(parser, value);
    case OPTION_API:
        options->api = in_range(value, API_FIRST, API_LAST, &number) ? (int)number : 0;
        return options->api ||
               refuse(parser, "--api", value,
                      arena_format(parser->arena, "a level from %d to %d", API_FIRST, API_LAST));
    case OPTION_ANDROID:
        options->api = release_named(value);
        return options->api || refuse(parser, "--android", value,
                                      arena_format(parser->arena, "8.0, 8.1, 12L or one of 9 to %s",
                                                   release_name(API_LAST)));
    case OPTION_PROP:
        LIST_PUSH(parser->arena, &options->properties, value);
        return (value[0] != '=' && strchr(value, '=')) ||
               refuse(parser, "--prop", value, "KEY=VALUE");
    case OPTION_SLOT:
        number = choose(parser, value + (value[0] == '_'), "a|b");
        options->slot = number == 0 ? SLOT_A : SLOT_B;
        return number >= 0 || refuse(parser, "--slot", value, "a or b");
    case OPTION_BASE:
        LIST_PUSH(parser->arena, &options->bases, value);
        return true;
    case OPTION_FAIL_ON:
        options->fail_on = SEVERITY_COUNT;
        return text_equal(value, "never") || severity_named(value, &options->fail_on) ||
               refuse(parser, "--fail-on", value, "fatal, error, warning, note or never");
    case OPTION_JOBS:
        options->jobs = in_range(value, 1, LIMIT_JOBS, &number) ? (size_t)number : 0;
        return options->jobs ||
               refuse(parser, "-j", value,
                      arena_format(parser->arena, "a number from 1 to %d", LIMIT_JOBS));
    default:
        number = choose(parser, value, "auto|always|never");
        options->color = number < 0 ? COLOR_AUTO : (enum color)number;
        return number >= 0 || refuse(parser, "--color", value, "auto, always or never");
    }
}

static bool set_once(const struct parser *parser, const struct option_row *row, const char **place,
                     const char *value)
{
    if (*place)
        return FAIL(parser->error, ERROR_MALFORMED, "--%s is given twice", row->name);
    *place = value;
    return true;
}

static bool set_option(const struct parser *parser, const struct option_row *row, const char *value)
{
    struct options *options = parser->options;

    options->all_code |= row->id == OPTION_ALL_CODE;
    options->strict |= row->id == OPTION_STRICT;
    options->staged |= row->id == OPTION_STAGED;
    options->allow_downgrade |= row->id == OPTION_ALLOW_DOWNGRADE;
    options->allow_test |= row->id == OPTION_ALLOW_TEST;
    options->manifest |= row->id == OPTION_MANIFEST;
    options->sha256 |= row->id == OPTION_SHA256;
    options->verify_images |= row->id == OPTION_VERIFY_IMAGES;
    options->help |= row->id == OPTION_HELP;
    options->version |= row->id == OPTION_VERSION;
    switch (row->id) {
    case OPTION_QUIET:
    case OPTION_VERBOSE:
        options->verbosity = row->id == OPTION_QUIET ? VERBOSITY_QUIET : VERBOSITY_VERBOSE;
        return true;
    case OPTION_OLD:
        LIST_PUSH(parser->arena, &options->old_inputs, value);
        return true;
    case OPTION_NEW:
        LIST_PUSH(parser->arena, &options->new_inputs, value);
        return true;
    case OPTION_DATA:
        return set_once(parser, row, &options->data, value);
    case OPTION_POLICY:
        return set_once(parser, row, &options->policy, value);
    case OPTION_BASELINE:
        return set_once(parser, row, &options->baseline, value);
    case OPTION_INSTALLER:
        return set_once(parser, row, &options->installer, value);
    default:
        return !row->argument || set_checked(parser, row->id, value);
    }
}

static const struct option_row *find_row(int id)
{
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if ((int)rows[i].id == id)
            return &rows[i];
    return NULL;
}

static bool take_option(const struct parser *parser, int id, char **arguments)
{
    const struct option_row *row = find_row(id);
    const char *word = arguments[optind - 1];

    if (id == ':')
        return FAIL(parser->error, ERROR_MALFORMED, "%s needs a value", word);
    if (!row && optopt && !find_row(optopt))
        return FAIL(parser->error, ERROR_MALFORMED, "unknown option -%c", optopt);
    if (!row)
        return FAIL(parser->error, ERROR_MALFORMED, "unknown option %s", word);
    if (!(row->group & (parser->set.groups | OPTIONS_COMMON)))
        return FAIL(parser->error, ERROR_MALFORMED, "%s has no option --%s", arguments[0],
                    row->name);
    return set_option(parser, row, text_or(optarg, ""));
}

bool options_parse(int count, char **arguments, struct option_set set, struct arena *arena,
                   struct options *options, struct error *error)
{
    enum {
        OPERAND = 1
    };
    struct parser parser = {set, arena, options, error};
    struct error later_mistake;
    struct option long_options[COUNT_OF(rows) + 1] = {0};

    *options = (struct options){.fail_on = SEVERITY_ERROR};
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        long_options[i] =
            (struct option){rows[i].name, rows[i].argument ? required_argument : no_argument, NULL,
                            (int)rows[i].id};
    optind = 0;
    /* The leading "-" lets options follow operands whatever POSIXLY_CORRECT says. */
    for (int id; (id = getopt_long(count, arguments, "-:hj:o:qv", long_options, NULL)) != -1;) {
        const char *value = id == OPERAND || find_row(id) ? optarg : NULL;

        if (id == OPERAND) {
            LIST_PUSH(arena, &options->operands, value);
        } else if (!take_option(&parser, id, arguments)) {
            /* The first mistake is told. The rest is read for the sake of its -o files. */
            parser.error = &later_mistake;
            if (value && id != OPTION_OUTPUT)
                LIST_PUSH(arena, &options->operands, value);
        }
    }
    for (; optind < count; optind++)
        LIST_PUSH(arena, &options->operands, arguments[optind]);
    return parser.error == error;
}

string_list options_inputs(const struct options *options, struct arena *arena)
{
    const char *const files[] = {options->policy, options->baseline, options->data};
    const string_list *const lists[] = {&options->operands, &options->old_inputs,
                                        &options->new_inputs, &options->bases};
    string_list inputs = {0};

    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i])
            LIST_PUSH(arena, &inputs, files[i]);
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (size_t k = 0; k < lists[i]->count; k++)
            LIST_PUSH(arena, &inputs, lists[i]->items[k]);
    return inputs;
}

void options_print_help(FILE *out, struct option_set set, struct arena *arena)
{
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct option_row *row = &rows[i];
        const char *more = "";

        if (!(row->group & (set.groups | OPTIONS_COMMON)))
            continue;
        if (row->id == OPTION_FORMAT || row->id == OPTION_OUTPUT)
            more = list_formats(arena, row->id == OPTION_FORMAT ? format_names : format_extensions,
                                set.formats);
        if (row->id == OPTION_API)
            more = arena_format(arena, "%d to %d", API_FIRST, API_LAST);
        fprintf(out, "  %s --%-19s %s%s\n",
                row->id < OPTION_FORMAT ? arena_format(arena, "-%c,", (char)row->id) : "   ",
                arena_format(arena, "%s %s", row->name, text_or(row->argument, "")), row->help,
                more);
    }
}
