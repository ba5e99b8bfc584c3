/* Gives the elements of a file that KXmlParser would give, and says where it would stop. */
#ifndef ROMAUDIT_CONFIG_KXML_PARSE_H
#define ROMAUDIT_CONFIG_KXML_PARSE_H

#include "formats/config/xml_events.h"

/* The depths at which the handler sees elements. Depth 0 is KXML_WRAPPER. */
enum {
    KXML_DEPTH_ROOT = 1,
    KXML_DEPTH_CHILD = 2,
};

struct kxml_stop {
    const char *problem; /* a syntax error, or the handler's message; NULL if all was read */
    uint32_t line;       /* of a syntax error */
    bool by_handler;
    bool certain;      /* false if KXmlParser may accept what stopped libxml2 */
    size_t start_tags; /* in the whole file, as far as they can be counted */
};

/* Fails only beyond a limit. `stop->problem` lives in `arena`. */
bool kxml_parse(struct bytes text, struct xml_handler *handler, struct arena *arena,
                struct kxml_stop *stop, struct error *error);

#endif
