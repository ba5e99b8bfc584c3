/* The files of PARTITION/overlay/config, and partition_order.xml. */
#ifndef ROMAUDIT_CONFIG_OVERLAY_CONFIG_H
#define ROMAUDIT_CONFIG_OVERLAY_CONFIG_H

#include "formats/base/text.h"

enum overlay_tag {
    OVERLAY_TAG_OVERLAY,
    OVERLAY_TAG_MERGE,
};

struct overlay_config_item {
    enum overlay_tag tag;
    uint32_t line;
    const char *name; /* the package of an <overlay> or the path of a <merge>; NULL if absent */
    bool enabled;
    bool is_mutable;
};

struct overlay_config {
    LIST_OF(struct overlay_config_item) items; /* in order, up to `problem` */
    const char *problem; /* why OverlayConfigParser stops before the root's end, or NULL */
    uint32_t problem_line;
    bool problem_is_doubt; /* it may well go on */
    bool stops_boot;       /* the problem is an exception that it does not catch */
};

/* A syntax error is a `problem`; this fails only beyond a limit. Nothing borrows `text`. */
bool overlay_config_parse(struct bytes text, struct arena *arena, struct overlay_config *config,
                          struct error *error);

struct partition_order {
    string_list names;   /* of every <partition>, in order */
    const char *problem; /* why OverlayConfig cannot use the file, or NULL */
};

/* Fails only beyond a limit. Nothing borrows `text`. */
bool partition_order_parse(struct bytes text, struct arena *arena, struct partition_order *order,
                           struct error *error);

#endif
