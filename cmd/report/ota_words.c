#include "cmd/report/ota_words.h"

#include <inttypes.h>

#include "cmd/report/document/document.h"

const char *ota_words_verdict(const json_t *ota, struct arena *arena)
{
    const char *accepted = document_text(ota, "accepted");
    const char *kind = document_text(ota, "kind");
    const char *wipe =
        text_equal(document_text(ota, "wipes_data"), "yes") ? ", which ERASES ALL USER DATA" : "";

    if (text_equal(accepted, "yes"))
        return arena_format(arena, "The old build accepts this %s OTA%s.", kind, wipe);
    if (!text_equal(accepted, "no"))
        return arena_format(arena,
                            "Nothing was found that stops this %s OTA%s, but not all could be "
                            "checked.",
                            kind, wipe);
    if (!document_text(ota, "error_name"))
        return arena_format(arena, "The old build REFUSES this %s OTA.", kind);
    return arena_format(
        arena, "The old build REFUSES this %s OTA: update_engine error %" PRId64 ", %s.", kind,
        document_integer(ota, "error_code"), document_text(ota, "error_name"));
}

const char *ota_words_signatures(const json_t *ota, struct arena *arena)
{
    static const char *const NAMES[][2] = {{"zip", "zip"},
                                           {"recovery", "zip in recovery"},
                                           {"metadata", "metadata"},
                                           {"payload", "payload"}};
    const json_t *signatures = json_object_get(ota, "signatures");
    string_list parts = {0};

    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        const char *verdict = document_text(json_object_get(signatures, NAMES[i][0]), "verdict");
        const char *word = text_equal(verdict, "no") ? "REFUSED" : "not checked";

        if (verdict)
            LIST_PUSH(arena, &parts,
                      arena_format(arena, "%s %s", NAMES[i][1],
                                   text_equal(verdict, "yes") ? "good" : word));
    }
    return text_join(arena, &parts, ", ");
}

const char *ota_words_fit(const json_t *ota, struct arena *arena)
{
    static const char *const GROUPS[][2] = {
        {"no", "DOES NOT FIT"}, {"yes", "fits"}, {"unknown", "not checked for"}};
    const json_t *partitions = json_object_get(ota, "partitions");
    string_list parts = {0};

    for (size_t group = 0; group < COUNT_OF(GROUPS); group++) {
        string_list names = {0};

        for (size_t i = 0; i < json_array_size(partitions); i++)
            if (text_equal(document_text(json_array_get(partitions, i), "fits"), GROUPS[group][0]))
                LIST_PUSH(arena, &names, document_text(json_array_get(partitions, i), "name"));
        if (names.count)
            LIST_PUSH(
                arena, &parts,
                arena_format(arena, "%s %s", GROUPS[group][1], text_join(arena, &names, ", ")));
    }
    return parts.count ? text_join(arena, &parts, "; ") : NULL;
}
