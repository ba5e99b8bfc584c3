/* A scan's lines about APEXes and verified boot. */
#include "cmd/report/text/text.h"

static int64_t count_with(const json_t *list, const char *key, const char *value)
{
    int64_t count = 0;

    for (size_t i = 0; i < json_array_size(list); i++)
        count += text_equal(document_text(json_array_get(list, i), key), value);
    return count;
}

static void print_apexes(struct terminal *terminal, const json_t *apexes)
{
    size_t active = 0;
    size_t verified = 0;

    for (size_t i = 0; i < json_array_size(apexes); i++) {
        const json_t *apex = json_array_get(apexes, i);

        active += text_equal(document_text(json_object_get(apex, "active"), "verdict"), "yes");
        verified += document_boolean(apex, "payload_verified");
    }
    /* An older report does not say. */
    if (json_object_get(json_array_get(apexes, 0), "active"))
        terminal_field(terminal, "APEXes", STYLE_PLAIN,
                       arena_format(terminal->arena, "%zu of %zu active, %s verified", active,
                                    json_array_size(apexes),
                                    words_count(verified, "payload signature", terminal->arena)));
}

static const char *describe_link(struct arena *arena, const json_t *link)
{
    const char *key = document_text(json_object_get(link, "key"), "sha1");
    const char *index = document_text(link, "rollback_index");

    return arena_format(arena, "%s: %s%s%s", words_of(link, "partition"), words_of(link, "status"),
                        key ? arena_format(arena, ", key %.8s", key) : "",
                        index ? arena_format(arena, ", rollback index %s", index) : "");
}

static void print_avb(struct terminal *terminal, const json_t *avb)
{
    const json_t *chain = json_object_get(avb, "chain");
    const json_t *partitions = json_object_get(avb, "partitions");
    const int64_t total = (int64_t)json_array_size(partitions);

    for (size_t i = 0; i < json_array_size(chain); i++)
        if (i == 0 || terminal->verbosity == VERBOSITY_VERBOSE)
            terminal_field(terminal, i ? "" : "Verified boot", STYLE_PLAIN,
                           describe_link(terminal->arena, json_array_get(chain, i)));
    if (total > 0)
        terminal_field(
            terminal, "", STYLE_PLAIN,
            arena_format(terminal->arena, "%s signed, %s compared, %s hashed",
                         words_count((size_t)total, "partition", terminal->arena),
                         words_count((size_t)(total - count_with(partitions, "footer", NULL)),
                                     "footer", terminal->arena),
                         words_count((size_t)(total - count_with(partitions, "content", NULL)),
                                     "image", terminal->arena)));
}

void text_trust(struct terminal *terminal, const json_t *document)
{
    print_apexes(terminal, json_object_get(document, "apexes"));
    print_avb(terminal, json_object_get(document, "avb"));
}
