#include "formats/config/default_grants.h"

#include "formats/base/limits.h"
#include "formats/config/kxml_parse.h"

/* Android skips no unknown element, so each tag counts at any depth below the one before it. */
struct reader {
    struct xml_handler handler;
    struct arena *arena;
    const char *path;
    default_grant_list *grants;
    size_t exceptions_depth; /* of the open <exceptions>; 0 if none */
    size_t exception_depth;
    const char *package;
    bool is_over_limit;
};

static const char *attribute(struct reader *reader, const struct xml_element *element,
                             const char *name)
{
    const struct xml_attribute *found = xml_element_find(element, name);

    if (!found || found->bytes.size > LIMIT_CONFIG_NAME)
        return NULL;
    return arena_substring(reader->arena, (const char *)found->bytes.data, found->bytes.size);
}

static bool on_start(struct xml_handler *handler, const struct xml_element *element,
                     struct error *error)
{
    struct reader *reader = (struct reader *)handler;

    if (!reader->exceptions_depth) {
        reader->exceptions_depth = text_equal(element->name, "exceptions") ? element->depth : 0;
    } else if (!reader->exception_depth && text_equal(element->name, "exception")) {
        reader->exception_depth = element->depth;
        reader->package = attribute(reader, element, "package");
    } else if (reader->exception_depth && text_equal(element->name, "permission")) {
        const struct default_grant grant = {reader->path, reader->package,
                                            attribute(reader, element, "name")};

        if (grant.package && grant.permission)
            LIST_PUSH(reader->arena, reader->grants, grant);
    }
    reader->is_over_limit = reader->grants->count > LIMIT_CONFIG_ITEMS;
    return !reader->is_over_limit ||
           FAIL(error, ERROR_LIMIT, "the default grants pass the limit of %d", LIMIT_CONFIG_ITEMS);
}

static bool on_end(struct xml_handler *handler, size_t depth, struct error *error)
{
    struct reader *reader = (struct reader *)handler;

    (void)error;
    if (depth == reader->exception_depth)
        reader->exception_depth = 0;
    if (depth == reader->exceptions_depth)
        reader->exceptions_depth = 0;
    return true;
}

bool default_grants_parse(struct bytes text, const char *path, struct arena *arena,
                          default_grant_list *grants, struct error *error)
{
    struct reader reader = {
        .handler = {on_start, on_end}, .arena = arena, .path = path, .grants = grants};
    struct kxml_stop stop;

    if (!kxml_parse(text, &reader.handler, arena, &stop, error))
        return false;
    return !reader.is_over_limit || FAIL(error, ERROR_LIMIT, "%s", stop.problem);
}
