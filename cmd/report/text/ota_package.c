/* Whether the old build takes the OTA package of a diff. */
#include "cmd/report/ota_words.h"
#include "cmd/report/text/text.h"

void text_ota_package(struct terminal *terminal, const json_t *document)
{
    const json_t *ota = json_object_get(document, "ota");
    const char *accepted = document_text(ota, "accepted");
    const char *fit = ota_words_fit(ota, terminal->arena);
    const enum style unless_refused = text_equal(accepted, "yes") ? STYLE_GOOD : STYLE_WARNING;

    if (!accepted)
        return;
    terminal_paragraph(terminal, "", text_equal(accepted, "no") ? STYLE_BAD : unless_refused,
                       ota_words_verdict(ota, terminal->arena));
    terminal_field(terminal, "Signatures", STYLE_PLAIN, ota_words_signatures(ota, terminal->arena));
    if (fit)
        terminal_field(terminal, "Old images", STYLE_PLAIN, fit);
}
