#include "formats/config/saved_text.h"

#include <iconv.h>
#include <string.h>

enum {
    MOST_UTF8_BYTES_PER_UTF16_BYTE = 2,
};

/* The text starts with ASCII, so a zero in the first unit shows UTF-16 without a mark. */
static const char *wide_encoding(struct bytes text)
{
    if (text.size < 2)
        return NULL;
    if (bytes_start_with(text, "\xff\xfe") || (text.data[0] && !text.data[1]))
        return "UTF-16LE";
    if (bytes_start_with(text, "\xfe\xff") || (!text.data[0] && text.data[1]))
        return "UTF-16BE";
    return NULL;
}

static bool convert(const char *encoding, struct bytes *text, struct arena *arena,
                    struct error *error)
{
    size_t room = text->size * MOST_UTF8_BYTES_PER_UTF16_BYTE;
    char *start = arena_buffer(arena, room, error);

    if (!start)
        return false;

    iconv_t converter = iconv_open("UTF-8", encoding);

    if ((intptr_t)converter == -1)
        return FAIL(error, ERROR_UNSUPPORTED, "this system cannot read %s; save it as UTF-8",
                    encoding);

    char *in = (char *)text->data;
    char *out = start;
    size_t left = text->size;
    const bool whole = iconv(converter, &in, &left, &out, &room) != (size_t)-1;

    iconv_close(converter);
    *text = (struct bytes){(const uint8_t *)start, (size_t)(out - start)};
    return whole || FAIL(error, ERROR_MALFORMED, "not valid %s; save it as UTF-8", encoding);
}

bool saved_text_decode(struct bytes *text, struct arena *arena, struct error *error)
{
    static const char mark[] = "\xef\xbb\xbf";
    const char *encoding = wide_encoding(*text);

    if (encoding && !convert(encoding, text, arena, error))
        return false;
    if (bytes_start_with(*text, mark))
        *text = (struct bytes){text->data + strlen(mark), text->size - strlen(mark)};
    return true;
}
