/* The walk through a manifest's elements. */
#include "analyzers/android/package/parser.h"

static const struct {
    int first;
    int last;
} behaviours[] = {
#define BEHAVIOUR_RANGE(name, first, last) [name] = {first, last},
    PARSER_BEHAVIOURS(BEHAVIOUR_RANGE)
#undef BEHAVIOUR_RANGE
};
REVIEWED_UP_TO(37);

/* The first release that knows a tag, if it is later than API_FIRST. */
static const uint8_t tag_first_api[TAG_COUNT] = {
    [TAG_ADDITIONAL_CERTIFICATE] = 27,
    [TAG_ATTRIBUTION] = 30,
    [TAG_EXTENSION_SDK] = 30,
    [TAG_FEATURE] = 30,
    [TAG_PROCESSES] = 30,
    [TAG_QUERIES] = 30,
    [TAG_PROPERTY] = 31,
    [TAG_REQUIRED_FEATURE] = 31,
    [TAG_REQUIRED_NOT_FEATURE] = 31,
    [TAG_USES_NATIVE_LIBRARY] = 31,
    [TAG_APEX_SYSTEM_SERVICE] = 33,
    [TAG_SDK_LIBRARY] = 33,
    [TAG_USES_SDK_LIBRARY] = 33,
    [TAG_INSTALL_CONSTRAINTS] = 34,
    [TAG_URI_RELATIVE_FILTER_GROUP] = 35,
    [TAG_ALLOW_COMPONENT_ACCESS] = 37,
};
REVIEWED_UP_TO(37);

bool parser_has(const struct parser *parser, enum parser_behaviour behaviour)
{
    return parser->api >= behaviours[behaviour].first && parser->api <= behaviours[behaviour].last;
}

struct map *parser_map(const struct parser *parser, struct map **map)
{
    if (!*map)
        *map = map_new(parser->scratch);
    return *map;
}

bool parser_add_new(const struct parser *parser, struct map **set, const char *name)
{
    if (map_get(parser_map(parser, set), name))
        return false;
    map_put(*set, name, name);
    return true;
}

enum answer parser_reads_element(const struct parser *parser)
{
    return parser->place.doubt ? ANSWER_UNKNOWN : ANSWER_YES;
}

/* Android's loops over the children of these tags do not look at android:featureFlag. */
static bool ignores_flags_of_children(enum manifest_tag tag)
{
    switch (tag) {
    case TAG_ATTRIBUTION:
    case TAG_FEATURE:
    case TAG_KEY_SET:
    case TAG_KEY_SETS:
    case TAG_PROCESS:
    case TAG_PROCESSES:
    case TAG_USES_PERMISSION:
    case TAG_USES_PERMISSION_SDK_23:
    case TAG_USES_PERMISSION_SDK_M:
    case TAG_USES_SDK:
        return true;
    default:
        return false;
    }
}

static const struct tag_reader *find_reader(const struct parser *parser,
                                            const struct tag_reader *readers, enum manifest_tag tag)
{
    const bool is_known = parser->api >= tag_first_api[tag];

    while (readers->tag != TAG_OTHER && !(is_known && readers->tag == tag))
        readers++;
    return readers;
}

/* A message names the component around an element, or else the element's parent. */
static const struct element *owner_of_children(const struct place *place)
{
    const enum manifest_tag tag = place->element->tag;

    if (tag == TAG_MANIFEST || tag == TAG_APPLICATION)
        return NULL;
    return place->owner ? place->owner : place->element;
}

static void check_element(struct parser *parser)
{
    if (parser->place.is_validated)
        validator_check(parser);
    parser_check_numbers(parser);
}

/* Reads the element at parser->place. Returns whether its children are still to be read. */
static bool read_element(struct parser *parser, const struct tag_reader *readers)
{
    const struct tag_reader *reader = find_reader(parser, readers, parser->place.element->tag);

    if (reader->tag != TAG_OTHER)
        check_element(parser);
    if (reader->read)
        reader->read(parser);
    return parser->place.has_children_left || reader->children == CHILDREN_LEFT ||
           (reader->children == CHILDREN_LEFT_FROM_11 &&
            parser_has(parser, READS_CHILDREN_OF_LEAVES));
}

void parser_read_children_with(struct parser *parser, const struct tag_reader *readers,
                               void *context)
{
    const struct place outer = parser->place;
    const struct element *parent = outer.element;
    const struct element *owner = owner_of_children(&outer);
    const bool has_flags = parser->stage != STAGE_LITE && !ignores_flags_of_children(parent->tag);

    for (const struct element *child = parent->first_child; child; child = child->next) {
        const struct verdict kept = has_flags ? platform_keeps_element(parser->platform, child)
                                              : (struct verdict){.answer = ANSWER_YES};

        parser->place = (struct place){
            .apk = outer.apk,
            .element = child,
            .owner = owner,
            .doubt = kept.answer == ANSWER_UNKNOWN ? kept.reason : outer.doubt,
            .context = context,
            .is_validated = outer.is_validated && validator_knows(child->tag),
        };

        const bool has_children_left = kept.answer == ANSWER_NO
                                           ? parser_has(parser, READS_CHILDREN_OF_SKIPPED)
                                           : read_element(parser, readers);

        if (has_children_left && child->first_child)
            parser_read_children_with(parser, readers, context);
    }
    parser->place = outer;
}

void parser_read_children(struct parser *parser, const struct tag_reader *readers)
{
    parser_read_children_with(parser, readers, NULL);
}

void parser_enter_manifest(struct parser *parser, const struct apk *apk)
{
    parser->has_application = false;
    parser->place = (struct place){
        .apk = apk,
        .element = apk->manifest,
        .is_validated = parser->stage == STAGE_FULL && parser_has(parser, HAS_VALIDATOR),
    };
    check_element(parser);
}
