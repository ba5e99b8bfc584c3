#include "cmd/option_table.h"

#include <string.h>
#include <strings.h>

#include "analyzers/android/release.h"

static const struct option_row rows[] = {
    {OPTION_FORMAT, OPTIONS_COMMON, "format", "FORMAT", "what goes to standard output: "},
    {OPTION_OUTPUT, OPTIONS_OUTPUT, "output", "FILE", "also write a report, by its extension: "},
    {OPTION_API, OPTIONS_RELEASE, "api", "N", "judge by the rules of this API level, "},
    {OPTION_ANDROID, OPTIONS_RELEASE, "android", "RELEASE", "the same by name, such as 8.1 or 14"},
    {OPTION_PROP, OPTIONS_PROPERTIES, "prop", "KEY=VALUE",
     "a property that the images do not hold"},
    {OPTION_ALL_CODE, OPTIONS_CODE, "all-code", NULL, "also read large, compressed code"},
    {OPTION_SLOT, OPTIONS_INPUT, "slot", "a|b", "which slot of an A/B image to read"},
    {OPTION_BASE, OPTIONS_INPUT, "base", "INPUT", "the build that an incremental OTA applies to"},
    {OPTION_ADD, OPTIONS_INPUT, "add", "PATH",
     "lay a module, a GApps zip or a folder over the ROM; DEVICE_PATH=PATH adds one file"},
    {OPTION_REMOVE, OPTIONS_INPUT, "remove", "NAME",
     "take a package or a device path away; @FILE has one on each line"},
    {OPTION_UNINSTALL, OPTIONS_INPUT, "uninstall", "NAME", "as pm uninstall --user 0; also @FILE"},
    {OPTION_FIXES, OPTIONS_FIXES, "fixes", "DIR", "write the fixes that are files into DIR"},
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
    {OPTION_SELECT, OPTIONS_GATE, "select", "RULES",
     "report only these rules: ids or their beginnings, with commas between them"},
    {OPTION_IGNORE, OPTIONS_GATE, "ignore", "RULES", "leave out these rules"},
    {OPTION_PERSISTENT, OPTIONS_FILTERS, "persistent", NULL, "only apps that get FLAG_PERSISTENT"},
    {OPTION_PRIVILEGED, OPTIONS_FILTERS, "privileged", NULL, "only privileged apps"},
    {OPTION_SIGNER, OPTIONS_FILTERS, "signer", "KEY",
     "only apps with this signer: platform, or the start of a certificate's SHA-256"},
    {OPTION_OLD, OPTIONS_SIDES, "old", "INPUT", "an input of the old build; may be repeated"},
    {OPTION_NEW, OPTIONS_SIDES, "new", "INPUT", "an input of the new build; may be repeated"},
    {OPTION_STAGED, OPTIONS_INSTALL, "staged", NULL, "as adb install --staged"},
    {OPTION_ALLOW_DOWNGRADE, OPTIONS_INSTALL, "allow-downgrade", NULL, "as adb install -d"},
    {OPTION_ALLOW_TEST, OPTIONS_INSTALL, "allow-test", NULL, "as adb install -t"},
    {OPTION_INSTALLER, OPTIONS_INSTALL, "installer", "PACKAGE",
     "the app that installs it; the default is adb"},
    {OPTION_MANIFEST, OPTIONS_MANIFEST, "manifest", NULL, "print the decoded manifest instead"},
    {OPTION_SHA256, OPTIONS_HASHES, "sha256", NULL,
     "add the SHA-256 of each file that is listed or read as an input"},
    {OPTION_JOBS, OPTIONS_JOBS, "jobs", "N", "how many threads; the default is one for each core"},
    {OPTION_COLOR, OPTIONS_COMMON, "color", "WHEN", "auto, always or never"},
    {OPTION_QUIET, OPTIONS_COMMON, "quiet", NULL, "print only "},
    {OPTION_VERBOSE, OPTIONS_COMMON, "verbose", NULL, "print notes and details too"},
    {OPTION_HELP, OPTIONS_COMMON, "help", NULL, "print this help"},
    {OPTION_VERSION, OPTIONS_COMMON, "version", NULL, "print the version"},
};

static const struct {
    const char *name;
    const char *extension;
} formats[OUTPUT_COUNT] = {
    [OUTPUT_TEXT] = {"text", ".txt"},   [OUTPUT_JSON] = {"json", ".json"},
    [OUTPUT_HTML] = {"html", ".html"},  [OUTPUT_SARIF] = {"sarif", ".sarif"},
    [OUTPUT_JUNIT] = {"junit", ".xml"}, [OUTPUT_MARKDOWN] = {"markdown", ".md"},
    [OUTPUT_MAN] = {"man", ".7"},
};

/* Other usual endings of a file name. These count before the extensions above. */
static const struct {
    const char *ending;
    enum output_format format;
} other_endings[] = {
    {".sarif.json", OUTPUT_SARIF},
    {".htm", OUTPUT_HTML},
    {".markdown", OUTPUT_MARKDOWN},
    {".log", OUTPUT_TEXT},
};

const struct option_row *option_table_row(size_t index)
{
    return index < COUNT_OF(rows) ? &rows[index] : NULL;
}

bool option_table_accepts(struct option_set set, const struct option_row *row)
{
    return row->group & (set.groups | OPTIONS_COMMON);
}

static enum output_format if_accepted(struct option_set set, enum output_format format)
{
    return set.formats & OUTPUT_BIT(format) ? format : OUTPUT_COUNT;
}

enum output_format option_table_format_named(struct option_set set, const char *name)
{
    for (enum output_format format = 0; format < OUTPUT_COUNT; format++)
        if (strcasecmp(name, formats[format].name) == 0 ||
            strcasecmp(name, formats[format].extension + 1) == 0)
            return if_accepted(set, format);
    return OUTPUT_COUNT;
}

static bool ends_with(const char *path, const char *ending)
{
    return strlen(path) >= strlen(ending) &&
           strcasecmp(path + strlen(path) - strlen(ending), ending) == 0;
}

enum output_format option_table_format_of_path(struct option_set set, const char *path)
{
    for (size_t i = 0; i < COUNT_OF(other_endings); i++)
        if (ends_with(path, other_endings[i].ending))
            return if_accepted(set, other_endings[i].format);
    for (enum output_format format = 0; format < OUTPUT_COUNT; format++)
        if (ends_with(path, formats[format].extension))
            return if_accepted(set, format);
    return OUTPUT_COUNT;
}

static const char *list_formats(struct option_set set, bool by_extension, struct arena *arena)
{
    string_list words = {0};

    for (size_t i = 0; i < OUTPUT_COUNT; i++)
        if (set.formats & OUTPUT_BIT(i))
            LIST_PUSH(arena, &words, by_extension ? formats[i].extension : formats[i].name);
    return text_join(arena, &words, ", ");
}

const char *option_table_format_names(struct option_set set, struct arena *arena)
{
    return list_formats(set, false, arena);
}

const char *option_table_extensions(struct option_set set, struct arena *arena)
{
    return list_formats(set, true, arena);
}

static const char *end_of_help(const struct option_row *row, struct option_set set,
                               struct arena *arena)
{
    if (row->id == OPTION_FORMAT || row->id == OPTION_OUTPUT)
        return list_formats(set, row->id == OPTION_OUTPUT, arena);
    if (row->id == OPTION_QUIET)
        return set.groups & OPTIONS_GATE ? "the findings that fail the run, and the result"
                                         : "the answer, without details or notes";
    return row->id == OPTION_API ? arena_format(arena, "%d to %d", API_FIRST, API_LAST) : "";
}

void option_table_print_help(struct terminal *terminal, struct option_set set)
{
    struct arena *arena = terminal->arena;

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct option_row *row = &rows[i];

        if (!option_table_accepts(set, row))
            continue;

        const char *lead = arena_format(
            arena, "  %s --%-18s ",
            row->id < OPTION_FORMAT ? arena_format(arena, "-%c,", (char)row->id) : "   ",
            arena_format(arena, "%s %s", row->name, text_or(row->argument, "")));

        terminal_paragraph(terminal, lead, STYLE_PLAIN,
                           arena_format(arena, "%s%s", row->help, end_of_help(row, set, arena)));
    }
}
