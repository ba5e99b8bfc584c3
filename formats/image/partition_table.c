#include "formats/image/partition_table.h"

#include <string.h>

#include "formats/base/limits.h"

static bool list(struct volume *volume, const struct entry *directory, struct arena *arena,
                 entry_list *children, struct error *error)
{
    const struct partition_table *table = (const struct partition_table *)volume;

    (void)directory;
    (void)error;
    for (size_t i = 0; i < table->partitions.count; i++)
        LIST_PUSH(arena, children, table->partitions.items[i]);
    return true;
}

void partition_table_init(struct partition_table *table, const char *format, const char *label)
{
    table->volume = (struct volume){.list = list,
                                    .root = {.name = "", .type = ENTRY_DIRECTORY, .id = UINT64_MAX},
                                    .format = format,
                                    .label = label};
}

bool partition_table_add(struct partition_table *table, struct entry partition, struct arena *arena,
                         struct error *error)
{
    if (partition.name[0] == '\0' || strchr(partition.name, '/'))
        return FAIL(error, ERROR_MALFORMED, "%s: \"%s\" is not a valid partition name",
                    table->volume.label, partition.name);
    if (table->partitions.count >= LIMIT_TABLE_PARTITIONS)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d partitions", table->volume.label,
                    LIMIT_TABLE_PARTITIONS);
    partition.type = ENTRY_FILE;
    LIST_PUSH(arena, &table->partitions, partition);
    return true;
}
