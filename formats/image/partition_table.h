/* What GPT, super and payload have in common: a volume whose root holds a file for each partition.
 */
#ifndef ROMAUDIT_IMAGE_PARTITION_TABLE_H
#define ROMAUDIT_IMAGE_PARTITION_TABLE_H

#include "formats/image/volume.h"

/* An implementation makes this the first member of its own struct. */
struct partition_table {
    struct volume volume;
    entry_list partitions;
};

/* Sets up all of the volume but `open`. */
void partition_table_init(struct partition_table *table, const char *format, const char *label);

/* `partition` has a name that lives in the arena, a size, an id and perhaps a fault. */
bool partition_table_add(struct partition_table *table, struct entry partition, struct arena *arena,
                         struct error *error);

#endif
