#include "formats/config/aconfig.h"

#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/protobuf.h"

/* From aconfig.proto. */
enum {
    FLAGS_FLAG = 1,
    FLAG_PACKAGE = 1,
    FLAG_NAME = 2,
    FLAG_STATE = 6,
    STATE_ENABLED = 1,
};

static bool is_name(struct bytes text)
{
    return text.size && text.size <= LIMIT_CONFIG_NAME && !memchr(text.data, '\0', text.size);
}

static bool read_flag(struct bytes bytes, struct arena *arena, struct feature_flag *flag)
{
    struct cursor message = cursor_of(bytes);
    struct protobuf_field field;
    struct bytes package = {0};
    struct bytes name = {0};

    while (protobuf_next(&message, &field)) {
        if (field.number == FLAG_PACKAGE)
            package = field.bytes;
        else if (field.number == FLAG_NAME)
            name = field.bytes;
        else if (field.number == FLAG_STATE)
            flag->enabled = field.value == STATE_ENABLED;
    }
    if (message.failed || !is_name(package) || !is_name(name))
        return false;
    flag->name = arena_format(arena, "%.*s.%.*s", (int)package.size, (const char *)package.data,
                              (int)name.size, (const char *)name.data);
    return true;
}

static bool read_flags(struct bytes bytes, struct arena *arena, feature_flag_list *flags,
                       struct error *error)
{
    struct cursor message = cursor_of(bytes);
    struct protobuf_field field;
    size_t kept = 0;

    while (protobuf_next(&message, &field)) {
        struct feature_flag flag = {0};

        if (field.number != FLAGS_FLAG)
            continue;
        if (!read_flag(field.bytes, arena, &flag))
            return FAIL(error, ERROR_MALFORMED, "the flag that ends at offset %zu is malformed",
                        message.position);
        kept += sizeof flag + strlen(flag.name);
        if (kept > LIMIT_FLAGS_KEPT)
            return FAIL(error, ERROR_LIMIT, "more flags than fit the limit of %d MiB",
                        (int)(LIMIT_FLAGS_KEPT / MIB));
        LIST_PUSH(arena, flags, flag);
    }
    if (message.failed)
        return FAIL(error, ERROR_MALFORMED, "truncated, or not a list of aconfig flags");
    return true;
}

bool aconfig_parse(struct bytes bytes, struct arena *arena, feature_flag_list *flags,
                   struct error *error)
{
    const size_t before = flags->count;

    if (read_flags(bytes, arena, flags, error))
        return true;
    flags->count = before;
    return false;
}
