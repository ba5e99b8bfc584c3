/* A typed value (Res_value), as binary XML and resource tables both store it. */
#ifndef ROMAUDIT_APK_VALUE_H
#define ROMAUDIT_APK_VALUE_H

#include <stdbool.h>
#include <stdint.h>

enum value_type {
    VALUE_NULL = 0x00,
    VALUE_REFERENCE = 0x01,
    VALUE_ATTRIBUTE = 0x02,
    VALUE_STRING = 0x03,
    VALUE_FLOAT = 0x04,
    VALUE_DIMENSION = 0x05,
    VALUE_FRACTION = 0x06,
    VALUE_DYNAMIC_REFERENCE = 0x07,
    VALUE_DYNAMIC_ATTRIBUTE = 0x08,
    VALUE_DECIMAL = 0x10,
    VALUE_HEX = 0x11,
    VALUE_BOOLEAN = 0x12,
    VALUE_LAST_INTEGER = 0x1f,
};

enum {
    MOST_REFERENCE_HOPS = 20, /* AssetManager2::ResolveReference */
};

struct value {
    uint8_t type; /* enum value_type */
    uint32_t data;
    const char *string; /* for VALUE_STRING; NULL if the pool's entry is broken */
};

static inline bool value_is_integer(struct value value)
{
    return value.type >= VALUE_DECIMAL && value.type <= VALUE_LAST_INTEGER;
}

static inline bool value_is_reference(struct value value)
{
    return value.type == VALUE_REFERENCE || value.type == VALUE_DYNAMIC_REFERENCE;
}

#endif
