/* A binary manifest, as a tree and as text. Whatever is printed must be well-formed XML. */
#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>

#include "formats/apk/manifest_decode.h"
#include "formats/apk/manifest_text.h"
#include "tests/fuzz/fuzz.h"

enum {
    /* libxml2 takes quadratic time over the attributes of an element. */
    LONGEST_CHECKED_TEXT = 32 * 1024,
};

static void require_well_formed(const char *text)
{
    xmlDoc *document =
        xmlReadDoc((const xmlChar *)text, NULL, NULL,
                   XML_PARSE_NONET | XML_PARSE_HUGE | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);

    if (!document)
        abort();
    xmlFreeDoc(document);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    const struct bytes bytes = {data, size};
    struct decoded_manifest manifest;
    struct error error = {0};
    const char *text = manifest_text(source_from_memory(arena, bytes, "input"), arena, &error);

    if (text && strlen(text) < LONGEST_CHECKED_TEXT)
        require_well_formed(text);
    manifest_decode(bytes, arena, &manifest, &error);
    arena_free(arena);
    return 0;
}
