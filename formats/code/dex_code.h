/* The instructions of a method, as far as they name something outside it. */
#ifndef ROMAUDIT_CODE_DEX_CODE_H
#define ROMAUDIT_CODE_DEX_CODE_H

#include "formats/code/dex.h"

/* Goes through the instructions that use a string, a field or a method. */
struct dex_code {
    enum dex_table table; /* these three describe the current instruction */
    uint32_t index;
    uint32_t operand; /* the register that a string goes to, or that holds the first argument */
    uint64_t address;
    uint64_t next_address;

    uint64_t start;
    uint64_t length; /* addresses and this count 16-bit units */
    uint32_t try_count;
};

/* `offset` is that of dex_members. A method without code gives no instructions. */
struct dex_code dex_code(struct dex *dex, uint32_t offset);
bool dex_next_use(struct dex *dex, struct dex_code *code);

bool dex_code_is_in_try(struct dex *dex, const struct dex_code *code);

/* Whether some handler of the method names Throwable or an Error. */
bool dex_code_catches_errors(struct dex *dex, const struct dex_code *code);

#endif
