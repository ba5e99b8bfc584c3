#include "formats/config/compat_config.h"

#include "formats/base/text.h"
#include "formats/config/xml_events.h"

struct compat_reader {
    struct xml_handler handler;
    struct arena *arena;
    struct arena *scratch;
    compat_change_list *changes;
};

/* Leaves `*level` as it is if the attribute is absent. */
static bool read_level(const struct compat_reader *reader, const struct xml_element *element,
                       const char *name, int64_t *level)
{
    const char *text = xml_element_text(element, name, reader->scratch);

    return !text || (text_to_integer(text, level) && *level >= INT32_MIN && *level < INT32_MAX);
}

static bool start_element(struct xml_handler *handler, const struct xml_element *element,
                          struct error *error)
{
    const struct compat_reader *reader = (struct compat_reader *)handler;
    struct compat_change change = {0};
    int64_t after = -1;
    int64_t since = -1;

    if (element->depth != 1 || !text_equal(element->name, "compat-change"))
        return true;
    if (!text_to_integer(xml_element_text(element, "id", reader->scratch), &change.id) ||
        !read_level(reader, element, "enableAfterTargetSdk", &after) ||
        !read_level(reader, element, "enableSinceTargetSdk", &since))
        return FAIL(error, ERROR_MALFORMED, "a <compat-change> has a bad number");
    if (after > 0 || since > 0)
        change.first_target = (int32_t)(after > 0 ? after + 1 : since);
    change.disabled = text_equal(xml_element_text(element, "disabled", reader->scratch), "true");
    LIST_PUSH(reader->arena, reader->changes, change);
    return true;
}

bool compat_config_parse(struct bytes text, struct arena *arena, compat_change_list *changes,
                         struct error *error)
{
    struct compat_reader reader = {{start_element, NULL}, arena, arena_new(), changes};
    struct xml_syntax_error syntax;
    const size_t earlier = changes->count;
    const bool ok = xml_text_parse(text, &reader.handler, &syntax, error);

    if (!ok)
        changes->count = earlier;
    arena_free(reader.scratch);
    return ok;
}
