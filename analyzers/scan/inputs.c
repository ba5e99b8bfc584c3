/* Reports what discovery noticed about the inputs themselves. */
#include "analyzers/scan/checks.h"

void check_inputs(const struct boot *boot, struct findings *findings)
{
    const input_warning_list *warnings = &boot->platform->rom->layout->warnings;

    for (size_t i = 0; i < warnings->count; i++) {
        const struct input_warning *warning = &warnings->items[i];
        const char *path = arena_format(findings->arena, "/%s", warning->partition);

        if (warning->kind == INPUT_STALE)
            findings_add(findings, RULE_INPUT_STALE, NULL, path,
                         "%s was audited, but %s is newer and differs from the image.",
                         warning->origin, warning->detail);
        else
            findings_add(findings, RULE_INPUT_SKIPPED, NULL, path, "%s was not audited: %s.",
                         warning->origin, warning->detail);
    }
}
