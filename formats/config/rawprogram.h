/* rawprogram*.xml, which tells Qualcomm's flashing tools where each file goes on the disk. */
#ifndef ROMAUDIT_CONFIG_RAWPROGRAM_H
#define ROMAUDIT_CONFIG_RAWPROGRAM_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

/* One <program> element that names a file. Offsets and lengths are in bytes. */
struct raw_program {
    const char *file_name;
    const char *label; /* of the partition */
    uint64_t disk_offset;
    uint64_t file_offset;
    uint64_t length; /* 0: to the end of the file */
    bool is_sparse;
    bool has_numbers; /* false for a formula, such as NUM_DISK_SECTORS-5 */
};

typedef LIST_OF(struct raw_program) raw_program_list;

bool rawprogram_parse(struct bytes text, struct arena *arena, raw_program_list *programs,
                      struct error *error);

#endif
