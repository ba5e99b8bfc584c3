#include "cmd/options.h"

#include <getopt.h>
#include <string.h>
#include <strings.h>

#include "analyzers/android/release.h"
#include "analyzers/gate/selection.h"
#include "cmd/add_ons.h"
#include "cmd/option_table.h"
#include "cmd/suggest.h"
#include "formats/base/limits.h"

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
    const enum output_format format = option_table_format_named(parser->set, value);

    if (format == OUTPUT_COUNT)
        return refuse(parser, "--format", value,
                      option_table_format_names(parser->set, parser->arena));
    parser->options->format = format;
    return true;
}

static bool add_output(const struct parser *parser, const char *path)
{
    const enum output_format format = option_table_format_of_path(parser->set, path);

    if (text_equal(path, "-"))
        return FAIL(parser->error, ERROR_MALFORMED,
                    "-o takes a file's name; --format chooses what goes to standard output");
    if (format == OUTPUT_COUNT)
        return refuse(parser, "-o", path,
                      arena_format(parser->arena, "a name that ends in one of %s",
                                   option_table_extensions(parser->set, parser->arena)));
    LIST_PUSH(parser->arena, &parser->options->outputs, (struct output_file){path, format});
    return true;
}

static bool in_range(const char *value, int64_t lowest, int64_t highest, int64_t *number)
{
    return text_to_integer(value, number) && *number >= lowest && *number <= highest;
}

/* The index of `value` among words that are separated by "|", or -1. */
static int choose(const struct parser *parser, const char *value, const char *words)
{
    const string_list choices = text_split(parser->arena, words, '|');

    for (size_t i = 0; i < choices.count; i++)
        if (strcasecmp(value, choices.items[i]) == 0)
            return (int)i;
    return -1;
}

static bool set_api(const struct parser *parser, const char *value)
{
    int64_t number = 0;

    if (in_range(value, API_FIRST, API_LAST, &number)) {
        parser->options->api = (int)number;
        return true;
    }
    if (release_named(value))
        return FAIL(parser->error, ERROR_MALFORMED,
                    "--api takes an API level; for Android %s, give --android %s or --api %d",
                    value, value, release_named(value));
    return refuse(parser, "--api", value,
                  arena_format(parser->arena, "a level from %d to %d", API_FIRST, API_LAST));
}

static bool set_release(const struct parser *parser, const char *value)
{
    int64_t number = 0;

    parser->options->api = release_named(value);
    if (parser->options->api)
        return true;
    if (in_range(value, API_FIRST, API_LAST, &number))
        return FAIL(parser->error, ERROR_MALFORMED,
                    "--android takes a release's name; for API %s, give --api %s or --android %s",
                    value, value, release_name((int)number));
    return refuse(
        parser, "--android", value,
        arena_format(parser->arena, "8.0, 8.1, 12L or one of 9 to %s", release_name(API_LAST)));
}

static bool set_threshold(const struct parser *parser, const char *value)
{
    for (enum severity severity = 0; severity <= SEVERITY_COUNT; severity++) {
        if (strcasecmp(value, severity < SEVERITY_COUNT ? severity_name(severity) : "never") == 0) {
            parser->options->fail_on = severity;
            return true;
        }
    }
    return refuse(parser, "--fail-on", value, "fatal, error, warning, note or never");
}

/* A word that matches no rule is refused: with --select, it would turn the gate off. */
static bool add_rules(const struct parser *parser, const char *option, const char *value,
                      string_list *list)
{
    const string_list words = text_split(parser->arena, value, ',');

    for (size_t i = 0; i < words.count; i++) {
        const char *start = words.items[i] + strspn(words.items[i], " ");
        const char *word = arena_substring(parser->arena, start, strcspn(start, " *"));
        const char *rest = start + strlen(word);

        if (!selection_is_known(word) || rest[strspn(rest, " *")])
            return FAIL(parser->error, ERROR_MALFORMED,
                        "%s: no rule's id begins with \"%s\"%s (romaudit explain lists them)",
                        option, start, suggest_rule(parser->arena, word));
        LIST_PUSH(parser->arena, list, word);
    }
    return true;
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
        return set_api(parser, value);
    case OPTION_ANDROID:
        return set_release(parser, value);
    case OPTION_SELECT:
        return add_rules(parser, "--select", value, &options->selected);
    case OPTION_IGNORE:
        return add_rules(parser, "--ignore", value, &options->ignored);
    case OPTION_PROP:
        LIST_PUSH(parser->arena, &options->properties, value);
        return (value[0] != '=' && strchr(value, '=')) ||
               refuse(parser, "--prop", value, "KEY=VALUE");
    case OPTION_SLOT:
        number = choose(parser, value + (value[0] == '_'), "a|b");
        options->slot = number == 0 ? SLOT_A : SLOT_B;
        return number >= 0 || refuse(parser, "--slot", value, "a or b");
    case OPTION_FAIL_ON:
        return set_threshold(parser, value);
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

/* Each of the next three gives the place of an option of its kind, and NULL for the others. */

static bool *flag_of(struct options *options, enum option_id id)
{
    switch (id) {
    case OPTION_ALL_CODE:
        return &options->all_code;
    case OPTION_STRICT:
        return &options->strict;
    case OPTION_PERSISTENT:
        return &options->only_persistent;
    case OPTION_PRIVILEGED:
        return &options->only_privileged;
    case OPTION_STAGED:
        return &options->staged;
    case OPTION_ALLOW_DOWNGRADE:
        return &options->allow_downgrade;
    case OPTION_ALLOW_TEST:
        return &options->allow_test;
    case OPTION_MANIFEST:
        return &options->manifest;
    case OPTION_SHA256:
        return &options->sha256;
    case OPTION_VERIFY_IMAGES:
        return &options->verify_images;
    case OPTION_HELP:
        return &options->help;
    case OPTION_VERSION:
        return &options->version;
    default:
        return NULL;
    }
}

static string_list *list_of(struct options *options, enum option_id id)
{
    switch (id) {
    case OPTION_BASE:
        return &options->bases;
    case OPTION_ADD:
        return &options->additions;
    case OPTION_REMOVE:
        return &options->removals;
    case OPTION_UNINSTALL:
        return &options->uninstalls;
    case OPTION_OLD:
        return &options->old_inputs;
    case OPTION_NEW:
        return &options->new_inputs;
    default:
        return NULL;
    }
}

static const char **text_of(struct options *options, enum option_id id)
{
    switch (id) {
    case OPTION_DATA:
        return &options->data;
    case OPTION_POLICY:
        return &options->policy;
    case OPTION_BASELINE:
        return &options->baseline;
    case OPTION_FIXES:
        return &options->fixes;
    case OPTION_SIGNER:
        return &options->signer;
    case OPTION_INSTALLER:
        return &options->installer;
    default:
        return NULL;
    }
}

static bool set_option(const struct parser *parser, const struct option_row *row, const char *value)
{
    struct options *options = parser->options;
    bool *flag = flag_of(options, row->id);
    string_list *list = list_of(options, row->id);
    const char **text = text_of(options, row->id);

    if (text && *text)
        return FAIL(parser->error, ERROR_MALFORMED, "--%s is given twice", row->name);
    if (text)
        *text = value;
    else if (flag)
        *flag = true;
    else if (list)
        LIST_PUSH(parser->arena, list, value);
    else if (row->id == OPTION_QUIET || row->id == OPTION_VERBOSE)
        options->verbosity = row->id == OPTION_QUIET ? VERBOSITY_QUIET : VERBOSITY_VERBOSE;
    else
        return set_checked(parser, row->id, value);
    return true;
}

static const struct option_row *find_row(int id)
{
    for (size_t i = 0; option_table_row(i); i++)
        if ((int)option_table_row(i)->id == id)
            return option_table_row(i);
    return NULL;
}

/* Two short spellings are no rows of the table, so that --j stays short for --jobs. */
static bool take_unlisted(const struct parser *parser, const char *word)
{
    if (text_equal(word, "--json"))
        return set_format(parser, "json");
    if (text_equal(word, "--no-color"))
        return set_checked(parser, OPTION_COLOR, "never");
    return FAIL(parser->error, ERROR_MALFORMED, "unknown option %s%s", word,
                suggest_option(parser->arena, word, parser->set));
}

static bool take_option(const struct parser *parser, int id, char **arguments)
{
    const struct option_row *row = find_row(id);
    const char *word = arguments[optind - 1];

    if (id == ':')
        return FAIL(parser->error, ERROR_MALFORMED, "%s needs a value", word);
    if (!row && optopt && !find_row(optopt))
        return FAIL(parser->error, ERROR_MALFORMED, "unknown option -%c", optopt);
    if (!row && optopt)
        return FAIL(parser->error, ERROR_MALFORMED, "--%s takes no value", find_row(optopt)->name);
    if (!row)
        return take_unlisted(parser, word);
    if (!option_table_accepts(parser->set, row))
        return FAIL(parser->error, ERROR_MALFORMED, "%s has no option --%s%s", arguments[0],
                    row->name, row->group == OPTIONS_FILTERS ? "; romaudit packages has" : "");
    return set_option(parser, row, text_or(optarg, ""));
}

/* Abbreviations that the first release took, and that later options would make ambiguous. */
static const struct option kept_abbreviations[] = {
    {"b", required_argument, NULL, OPTION_BASELINE},
    {"ba", required_argument, NULL, OPTION_BASELINE},
    {"bas", required_argument, NULL, OPTION_BASELINE},
    {"i", required_argument, NULL, OPTION_INSTALLER},
    {"o", required_argument, NULL, OPTION_OUTPUT},
    {"pr", required_argument, NULL, OPTION_PROP},
    {"st", no_argument, NULL, OPTION_STAGED},
};

static const struct option *long_options_of(struct arena *arena)
{
    LIST_OF(struct option) list = {0};

    for (size_t i = 0; option_table_row(i); i++) {
        const struct option_row *row = option_table_row(i);

        LIST_PUSH(arena, &list,
                  (struct option){row->name, row->argument ? required_argument : no_argument, NULL,
                                  (int)row->id});
    }
    for (size_t i = 0; i < COUNT_OF(kept_abbreviations); i++)
        LIST_PUSH(arena, &list, kept_abbreviations[i]);
    LIST_PUSH(arena, &list, (struct option){0});
    return list.items;
}

bool options_parse(int count, char **arguments, struct option_set set, struct arena *arena,
                   struct options *options, struct error *error)
{
    enum {
        OPERAND = 1
    };
    struct parser parser = {set, arena, options, error};
    struct error later_mistake;
    const struct option *long_options = long_options_of(arena);

    *options = (struct options){.fail_on = SEVERITY_ERROR};
    optind = 0;
    /* The leading "-" lets options follow operands whatever POSIXLY_CORRECT says. */
    for (int id; (id = getopt_long(count, arguments, "-:hj:o:qvV", long_options, NULL)) != -1;) {
        const char *value = id == OPERAND || find_row(id) ? optarg : NULL;

        if (id == OPERAND) {
            LIST_PUSH(arena, &options->operands, value);
        } else if (!take_option(&parser, id, arguments)) {
            /* Only the first mistake is reported. The rest is read to find the -o files. */
            parser.error = &later_mistake;
            if (value && id != OPTION_OUTPUT)
                LIST_PUSH(arena, &options->operands, value);
        }
    }
    for (; optind < count; optind++)
        LIST_PUSH(arena, &options->operands, arguments[optind]);
    return parser.error == error;
}

const char *options_needing_images(const struct options *options)
{
    const struct {
        const char *name;
        bool is_given;
    } needing[] = {
        {"--data", options->data != NULL},         {"--add", options->additions.count > 0},
        {"--remove", options->removals.count > 0}, {"--uninstall", options->uninstalls.count > 0},
        {"--base", options->bases.count > 0},      {"--verify-images", options->verify_images},
        {"--all-code", options->all_code},
    };

    for (size_t i = 0; i < COUNT_OF(needing); i++)
        if (needing[i].is_given)
            return needing[i].name;
    return NULL;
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
    add_ons_list_inputs(options, arena, &inputs);
    return inputs;
}
