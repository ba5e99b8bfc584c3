#include "formats/config/kxml_parse.h"

#include <libxml/xmlerror.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/config/kxml.h"

/* `problem` of the result borrows from the arguments. */
static struct kxml_stop stop_of(const struct kxml_text *prepared,
                                const struct xml_syntax_error *syntax, const char *message)
{
    if (!syntax->code)
        return (struct kxml_stop){.problem = message, .by_handler = true, .certain = true};
    if (syntax->code != XML_ERR_TAG_NOT_FINISHED)
        return (struct kxml_stop){
            .problem = strstr(message, KXML_WRAPPER) ? "the tags do not match" : message,
            .line = syntax->line,
            .certain = kxml_also_refuses(prepared, syntax->code),
        };
    return (struct kxml_stop){
        .problem = prepared->problem,
        .line = prepared->problem_line,
        .certain = !prepared->problem_is_doubt,
    };
}

bool kxml_parse(struct bytes text, struct xml_handler *handler, struct arena *arena,
                struct kxml_stop *stop, struct error *error)
{
    if (text.size > LIMIT_CONFIG_FILE)
        return FAIL(error, ERROR_LIMIT, "larger than the limit of %d MiB",
                    (int)(LIMIT_CONFIG_FILE / MIB));

    struct arena *scratch = arena_new();
    const struct kxml_text prepared = kxml_prepare(text, scratch);
    struct xml_syntax_error syntax;
    struct error failure = {0};

    /* With the wrapper left open this always fails. KXmlParser does not mind open elements. */
    xml_text_parse(prepared.text, handler, &syntax, &failure);

    const bool ok = failure.kind != ERROR_LIMIT && failure.kind != ERROR_MEMORY;

    if (ok) {
        *stop = stop_of(&prepared, &syntax, failure.message);
        stop->problem = stop->problem ? arena_string(arena, stop->problem) : NULL;
        stop->start_tags = prepared.start_tags;
    } else {
        *error = failure;
    }
    arena_free(scratch);
    return ok;
}
