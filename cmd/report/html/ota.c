/* Whether the old build takes the OTA package of a diff. */
#include "cmd/report/html/html.h"
#include "cmd/report/ota_words.h"

void html_ota_package(const struct page *page)
{
    const json_t *ota = json_object_get(page->document, "ota");
    const char *accepted = document_text(ota, "accepted");
    const char *signatures = ota_words_signatures(ota, page->arena);

    markup_open(page->html, "p.answer");
    if (text_equal(accepted, "yes"))
        html_badge(page, TONE_GOOD, "Accepted");
    else if (text_equal(accepted, "no"))
        html_badge(page, TONE_ERROR, "Refused");
    else
        html_badge(page, TONE_UNKNOWN, "Not certain");
    markup_text(page->html, ota_words_verdict(ota, page->arena));
    markup_close(page->html);
    markup_open(page->html, "dl");
    html_fact(page, "Signatures", text_is_empty(signatures) ? NULL : signatures);
    html_fact(page, "Old images", ota_words_fit(ota, page->arena));
    html_fact(page, "Erases user data", words_answer(document_text(ota, "wipes_data")));
    html_fact(page, "For the device", document_text(ota, "pre_device"));
    html_code_fact(page, "For the build", document_text(ota, "pre_build"));
    html_code_fact(page, "Signer of the zip", document_text(ota, "signer"));
    markup_close(page->html);
}
