/* What the dynamic linker reads of a shared object before it maps it. */
#ifndef ROMAUDIT_CODE_ELF_H
#define ROMAUDIT_CODE_ELF_H

#include "formats/base/source.h"
#include "formats/base/text.h"

struct elf_library {
    bool is_64_bit;
    const char *instruction_set; /* as Android names it, such as "arm64"; NULL for any other */
    uint64_t alignment;          /* the least of its loadable segments */
    bool has_text_relocations;
    string_list needed; /* DT_NEEDED, in order */
};

/* Nothing borrows `source`. */
bool elf_read_library(struct source *source, struct arena *arena, struct elf_library *library,
                      struct error *error);

#endif
