/* Which sections make each command's text report. */
#include "cmd/report/text/text.h"

#include "cmd/report/renderers.h"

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
    terminal.shows_notes = text_equal(document_text(document, "command"), "show");
    for (size_t i = 0; i < COUNT_OF(reports); i++) {
        if (!text_equal(reports[i].command, document_text(document, "command")))
            continue;
        for (size_t k = 0; k < MOST_SECTIONS && options->verbosity != VERBOSITY_QUIET; k++) {
            if (reports[i].details[k])
                reports[i].details[k](&terminal, document);
            terminal_blank(&terminal);
        }
        reports[i].answer(&terminal, document);
    }
}
