/* Attribute values as TypedArray gives them to the package parser, with references followed. */
#ifndef ROMAUDIT_ANDROID_VALUES_H
#define ROMAUDIT_ANDROID_VALUES_H

#include "analyzers/android/platform.h"
#include "formats/apk/framework_config.h"

/* Where a manifest's references are looked up. */
struct value_scope {
    const struct platform *platform;
    const char *package;
    const struct apk *base;
    apk_list splits;
};

struct resolved {
    struct value value;      /* VALUE_NULL if absent; still a reference if it leads nowhere */
    const value_list *array; /* the items, not yet resolved, if the value is an array */
    const char *resource; /* the first resource on the way, or NULL for a value written in place */
    const char *overlay;  /* the path of an overlay that replaced a value on the way, or NULL */
    const char *doubt;    /* why a device might arrive at another value, or NULL */
    bool varies;          /* a resource on the way varies by configuration */
};

struct resolved values_resolve(const struct value_scope *scope, const struct element *element,
                               enum attribute_id id);

/* TypedArray.getBoolean of a resolved value. */
bool values_to_boolean(int api, struct value value, bool fallback);

/* Unknown if the value is in doubt. */
enum answer values_boolean(const struct value_scope *scope, const struct element *element,
                           enum attribute_id id, bool fallback);

int32_t values_integer(const struct value_scope *scope, const struct element *element,
                       enum attribute_id id, int32_t fallback);

/* TypedArray.getString: NULL if absent or unresolved; an integer comes as its text. */
const char *values_string(const struct value_scope *scope, const struct element *element,
                          enum attribute_id id);

/* TypedArray.getNonConfigurationString: also NULL if it varies by configuration. */
const char *values_fixed_string(const struct value_scope *scope, const struct element *element,
                                enum attribute_id id);

/* TypedArray.getNonResourceString: only a string that is written in the manifest itself. */
const char *values_inline_string(const struct element *element, enum attribute_id id);

/* A value of the framework's configuration. Use the field that fits the resource's type. */
struct framework_value {
    const char *doubt;   /* NULL if the value is known; else a clause that names what is missing */
    const char *overlay; /* the path of the overlay that sets it, or NULL */
    const char *string;  /* Resources.getString; NULL for @null */
    string_list strings; /* Resources.getStringArray; an item is NULL for @null */
    int32_t integer;
    enum answer boolean;
};

/*
 * The value that PackageManagerService reads while it starts: that of framework-res.apk, after the
 * overlays that the zygote loads. It is in doubt if the input lacks framework-res.apk, or that
 * lacks the resource. With a doubt, the other fields hold the likeliest value, or zero.
 */
struct framework_value values_framework_config(const struct platform *platform,
                                               enum framework_config config);

#endif
