/* <attribution> (ParsedAttributionUtils). */
#include "analyzers/android/package/parser.h"

enum {
    LONGEST_TAG = 50,
};

/* ParsedAttributionImpl.MAX_NUM_ATTRIBUTIONS, from each release on. */
static const struct {
    int first;
    size_t most;
} limits[] = {{35, 400}, {31, 10000}, {API_FIRST, 1000}};
REVIEWED_UP_TO(37);

static void note_tag(struct parser *parser, const char *tag)
{
    if (tag != parser_unresolved && !parser->place.doubt)
        LIST_PUSH(parser->scratch, &parser->attribution_tags, text_or(tag, "null"));
}

static void read_inherit_from(struct parser *parser)
{
    note_tag(parser, parser_fixed_string(parser, ATTR_TAG));
}

static void read_unexpected(struct parser *parser)
{
    PARSER_FAIL(parser, FAULT_ATTRIBUTION_BAD_CHILD, parser->place.element->name);
}

void attributions_read(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_INHERIT_FROM, CHILDREN_LEFT, read_inherit_from},
        {TAG_OTHER, CHILDREN_CONSUMED, read_unexpected},
    };
    const char *tag = parser_fixed_string(parser, ATTR_TAG);

    if (!tag) {
        parser_fail(parser, FAULT_ATTRIBUTION_NO_TAG);
        return;
    }
    if (syntax_length(tag) > LONGEST_TAG)
        PARSER_FAIL(parser, FAULT_ATTRIBUTION_TAG_TOO_LONG, tag);
    if (!parser_names_resource(parser, ATTR_LABEL))
        PARSER_FAIL(parser, FAULT_ATTRIBUTION_NO_LABEL, tag);
    note_tag(parser, tag);
    parser_read_children(parser, readers);
    LIST_PUSH(parser->arena, &parser->package->attributions, tag);
}

/* isCombinationValid: no tag may stand twice, whether it is declared or inherited. */
void attributions_check_all(struct parser *parser)
{
    const string_list *tags = &parser->attribution_tags;
    struct map *seen = NULL;
    size_t row = 0;

    while (parser->api < limits[row].first)
        row++;
    if (parser->package->attributions.count > limits[row].most)
        PARSER_FAIL(parser, FAULT_TOO_MANY_ATTRIBUTIONS,
                    parser_number(parser, (int64_t)limits[row].most));
    for (size_t i = 0; i < tags->count; i++)
        if (!parser_add_new(parser, &seen, tags->items[i]))
            PARSER_FAIL(parser, FAULT_ATTRIBUTION_TWICE, tags->items[i]);
}
