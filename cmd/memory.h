/* The program's allocator. It is linked into romaudit alone, not into the tests. */
#ifndef ROMAUDIT_CMD_MEMORY_H
#define ROMAUDIT_CMD_MEMORY_H

#include <stddef.h>

/* Makes a lack of memory, or arena_give_up, end the program with one line and STATUS_TROUBLE. */
void memory_prepare(void);

/* These return their argument, and end the program if it shows a failed allocation. */
void *memory_require(void *memory);
/* Reallocating to a size of 0 frees the memory, and may give NULL. */
void *memory_require_resized(void *memory, size_t size);

#endif
