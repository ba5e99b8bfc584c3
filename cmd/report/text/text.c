/* Which sections make each command's text report. */
#include "cmd/report/text/text.h"

#include "cmd/report/renderers.h"
#include "cmd/report/text/add_ons.h"

enum {
    MOST_SECTIONS = 4,
};

typedef void section(struct terminal *terminal, const json_t *document);

static const struct {
    const char *command;
    section *details[MOST_SECTIONS]; /* left out by -q */
    section *answer;
} reports[] = {
    {"scan", {text_build, text_persistent_apps, text_device}, text_findings},
    {"show", {text_package_facts}, text_findings},
    {"packages", {NULL}, text_package_table},
    {"diff", {text_ota_package, text_ota, text_changes}, text_findings},
    {"check-update", {text_updates, text_build, text_device}, text_findings},
    {"apk", {text_apks}, text_findings},
    {"fingerprint", {NULL}, text_fingerprint},
    {"ls", {NULL}, text_files},
};

/* With add-ons, the ROM's own table would stand between the changes and the new findings. */
static bool is_in_the_way(section *details, const json_t *document, const struct options *options)
{
    return details == text_persistent_apps && json_object_get(document, "add_ons") &&
           options->verbosity != VERBOSITY_VERBOSE;
}

void render_text(FILE *out, const json_t *document, const struct options *options,
                 struct arena *arena)
{
    struct terminal terminal = terminal_for(out, options, arena);

    if (document_is_failure(document)) {
        text_result(&terminal, document);
        return;
    }
    if (json_object_get(document, "device") && !json_object_get(document, "rom")) {
        text_record(&terminal, document);
        text_findings(&terminal, document);
        return;
    }
    terminal.shows_notes = text_equal(document_text(document, "command"), "show") ||
                           json_object_get(document, "add_ons");
    for (size_t i = 0; i < COUNT_OF(reports); i++) {
        if (!text_equal(reports[i].command, document_text(document, "command")))
            continue;
        /* The other answers are lists for a pipe. */
        if (reports[i].answer == text_findings && options->verbosity != VERBOSITY_QUIET)
            text_add_ons(&terminal, document);
        for (size_t k = 0; k < MOST_SECTIONS && options->verbosity != VERBOSITY_QUIET; k++) {
            if (reports[i].details[k] && !is_in_the_way(reports[i].details[k], document, options))
                reports[i].details[k](&terminal, document);
            terminal_blank(&terminal);
        }
        reports[i].answer(&terminal, document);
    }
}
