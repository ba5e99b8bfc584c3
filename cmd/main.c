/* The table of subcommands, and what happens before and after each. */
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cmd/add_ons.h"
#include "cmd/commands.h"
#include "cmd/fixes.h"
#include "cmd/memory.h"
#include "cmd/option_table.h"
#include "cmd/policy_file.h"
#include "cmd/progress_line.h"
#include "cmd/publish.h"
#include "cmd/report/document/saved_report.h"
#include "cmd/report/output.h"
#include "cmd/suggest.h"
#include "cmd/version.h"
#include "formats/base/limits.h"

#define TEXT_AND_JSON (OUTPUT_BIT(OUTPUT_TEXT) | OUTPUT_BIT(OUTPUT_JSON))
#define CI_FORMATS                                                                                 \
    (TEXT_AND_JSON | OUTPUT_BIT(OUTPUT_SARIF) | OUTPUT_BIT(OUTPUT_JUNIT) |                         \
     OUTPUT_BIT(OUTPUT_MARKDOWN))
#define ALL_REPORTS (CI_FORMATS | OUTPUT_BIT(OUTPUT_HTML))
#define READS_ROM (OPTIONS_INPUT | OPTIONS_JOBS)
#define JUDGES_ROM                                                                                 \
    (READS_ROM | OPTIONS_RELEASE | OPTIONS_PROPERTIES | OPTIONS_CODE | OPTIONS_OUTPUT)

enum {
    MOST_DEFAULT_JOBS = 32,
};

static const struct command {
    const char *name;
    const char *operands;
    size_t fewest;
    size_t most;
    const char *summary;
    struct option_set accepts;
    enum status (*run)(struct run *run);
} commands[] = {
    {"scan",
     "INPUT...",
     1,
     SIZE_MAX,
     "What will this ROM do at boot?",
     {JUDGES_ROM | OPTIONS_GATE | OPTIONS_DATA | OPTIONS_VERIFY | OPTIONS_FIXES | OPTIONS_HASHES,
      ALL_REPORTS},
     command_scan},
    {"show",
     "PACKAGE INPUT...",
     2,
     SIZE_MAX,
     "All that is known of one app",
     {JUDGES_ROM | OPTIONS_GATE | OPTIONS_DATA | OPTIONS_FIXES, TEXT_AND_JSON},
     command_show},
    {"packages",
     "INPUT...",
     1,
     SIZE_MAX,
     "List the apps, with their flags and signers",
     {JUDGES_ROM | OPTIONS_FILTERS, TEXT_AND_JSON},
     command_packages},
    {"diff",
     "OLD NEW",
     0,
     SIZE_MAX,
     "What will this OTA do to a device?",
     {JUDGES_ROM | OPTIONS_GATE | OPTIONS_SIDES | OPTIONS_VERIFY | OPTIONS_FIXES | OPTIONS_HASHES,
      ALL_REPORTS},
     command_diff},
    {"check-update",
     "ROM APK...",
     2,
     SIZE_MAX,
     "Would this APK install, and stay persistent?",
     {JUDGES_ROM | OPTIONS_GATE | OPTIONS_DATA | OPTIONS_INSTALL | OPTIONS_HASHES, ALL_REPORTS},
     command_check_update},
    {"apk",
     "FILE...",
     1,
     SIZE_MAX,
     "Manifest and signature of an APK or APEX",
     {OPTIONS_RELEASE | OPTIONS_JOBS | OPTIONS_OUTPUT | OPTIONS_GATE | OPTIONS_MANIFEST |
          OPTIONS_HASHES,
      CI_FORMATS},
     command_apk},
    {"fingerprint",
     "INPUT...",
     1,
     SIZE_MAX,
     "The package cache's name, and its properties",
     {JUDGES_ROM, TEXT_AND_JSON},
     command_fingerprint},
    {"ls",
     "INPUT...",
     1,
     SIZE_MAX,
     "List the device's files",
     {READS_ROM | OPTIONS_OUTPUT | OPTIONS_HASHES, TEXT_AND_JSON},
     command_ls},
    {"cat",
     "PATH INPUT...",
     2,
     SIZE_MAX,
     "Print one of the device's files",
     {READS_ROM, OUTPUT_BIT(OUTPUT_TEXT)},
     command_cat},
    {"explain",
     "[RULE|LOG LINE]",
     0,
     SIZE_MAX,
     "List the rules, or find and explain one",
     {0, TEXT_AND_JSON | OUTPUT_BIT(OUTPUT_MAN) | OUTPUT_BIT(OUTPUT_MARKDOWN)},
     command_explain},
};

static void print_overview(FILE *out)
{
    fputs("Usage: romaudit COMMAND [OPTION...] OPERAND...\n"
          "Tells what an Android device would do with a ROM, offline and without root.\n\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(out, "  %-12s %-17s %s\n", commands[i].name, commands[i].operands,
                commands[i].summary);
    fputs("\nAn INPUT is an image, an archive, an OTA, a tree or a folder of images.\n"
          "PARTITION=PATH names its partition, and - is standard input. scan, show,\n"
          "packages and diff also take a saved JSON report.\n"
          "Exit status: 0 passed, 1 findings, 2 could not audit.\n"
          "More: romaudit COMMAND --help, man romaudit\n",
          out);
}

static enum status print_version(void)
{
    version_print();
    return STATUS_PASSED;
}

static enum status print_help(const struct command *command, struct arena *arena)
{
    struct terminal terminal = terminal_for(stdout, &(struct options){0}, arena);

    printf("Usage: romaudit %s [OPTION...] %s\n%s\n\n", command->name, command->operands,
           command->summary);
    option_table_print_help(&terminal, command->accepts);
    return STATUS_PASSED;
}

static size_t default_jobs(void)
{
    cpu_set_t allowed;
    const long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : sysconf(_SC_NPROCESSORS_ONLN);

    return cores < 1 ? 1 : (size_t)min_u64((uint64_t)cores, MOST_DEFAULT_JOBS);
}

/* Prints why and returns NULL if the file cannot be used. */
static const struct findings *load_baseline(struct run *run, const char *path)
{
    struct source *source = run_open_file(run, path);
    struct error error;
    const json_t *report = source ? saved_report_read(source, run->arena, &error) : NULL;
    const struct findings *baseline =
        report ? saved_report_findings(report, SAVED_AS_BASELINE, run->arena, &error) : NULL;

    if (source && !report)
        run_complain("%s", error.message);
    if (report && !baseline)
        run_complain("%s: %s", path, error.message);
    return baseline;
}

static bool prepare(struct run *run)
{
    const struct options *options = &run->options;
    sigset_t signals;

    publish_start(run);
    if (options->policy)
        run->policy = policy_file_load(run, options->policy);
    if (options->policy && !run->policy)
        return false;
    if (options->baseline)
        run->baseline = load_baseline(run, options->baseline);
    if (options->baseline && !run->baseline)
        return false;
    /* Only this thread takes signals, so that it can hold them while a report is being replaced. */
    output_hold_signals(&signals);
    run->pool = pool_new(run->arena, options->jobs ? options->jobs : default_jobs());
    if (options->verbosity != VERBOSITY_QUIET)
        progress_line_start(run->progress);
    pthread_sigmask(SIG_SETMASK, &signals, NULL);
    return add_ons_open(run) && fixes_prepare(run);
}

static enum status run_command(const struct command *command, int count, char **arguments,
                               struct arena *arena)
{
    struct run run = {
        .command = command->name,
        .arena = arena,
        .progress = ARENA_NEW(arena, struct progress),
        .findings = findings_new(arena),
    };
    struct error error;
    const bool is_parsed =
        options_parse(count, arguments, command->accepts, arena, &run.options, &error);
    const size_t operands = run.options.operands.count;
    enum status status = STATUS_TROUBLE;

    if (is_parsed && run.options.help)
        return print_help(command, arena);
    if (is_parsed && run.options.version)
        return print_version();

    const bool may_write = publish_check_paths(&run);

    if (!is_parsed)
        run_complain("%s (see romaudit %s --help)", error.message, command->name);
    else if (operands < command->fewest || operands > command->most)
        run_complain("usage: romaudit %s [OPTION...] %s", command->name, command->operands);
    else if (may_write && prepare(&run))
        status = command->run(&run);
    if (status == STATUS_TROUBLE) {
        publish_failure(&run);
        add_ons_suggest(&run.options);
    }
    return status;
}

static const struct command *find_command(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (text_equal(name, commands[i].name))
            return &commands[i];
    return NULL;
}

static const char *suggest_command(const char *word, struct arena *arena)
{
    string_list names = {0};

    if (word[0] == '-')
        return ", and options come after the command";
    if (access(word, F_OK) == 0)
        return arena_format(arena, "; did you mean romaudit %s %s?",
                            text_ends_with(word, ".apk") ? "apk" : "scan", word);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        LIST_PUSH(arena, &names, commands[i].name);
    return suggest(arena, word, &names);
}

static enum status dispatch(int count, char **arguments, struct arena *arena)
{
    if (count < 2) {
        print_overview(stderr);
        return STATUS_TROUBLE;
    }

    const char *word = arguments[1];
    const struct command *command = find_command(word);

    if (command)
        return run_command(command, count - 1, arguments + 1, arena);
    if (text_equal(word, "--version") || text_equal(word, "-V") || text_equal(word, "version"))
        return print_version();
    if (!text_equal(word, "--help") && !text_equal(word, "-h") && !text_equal(word, "help"))
        return run_complain("\"%s\" is not a command%s (see romaudit --help)", word,
                            suggest_command(word, arena));
    command = find_command(arguments[2]);
    if (command)
        return print_help(command, arena);
    print_overview(stdout);
    return STATUS_PASSED;
}

static enum status finish_standard_output(enum status status)
{
    struct stat output;

    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    /* The reader of a pipe has chosen to leave, and needs no message. */
    if (fstat(STDOUT_FILENO, &output) == 0 && S_ISFIFO(output.st_mode))
        return STATUS_TROUBLE;
    return run_complain("cannot write to standard output: is the disk full?");
}

int main(int argc, char **argv)
{
    memory_prepare();
    /* Both then come as a failed write, which is reported and gives status 2. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    struct arena *arena = arena_new();
    const enum status status = dispatch(argc, argv, arena);

    progress_line_stop();
    arena_free(arena);
    return (int)finish_standard_output(status);
}
