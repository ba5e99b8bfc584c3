/* The program's allocator. It is linked into romaudit alone, not into the tests. */
#ifndef ROMAUDIT_CMD_MEMORY_H
#define ROMAUDIT_CMD_MEMORY_H

/* Makes a lack of memory, or arena_give_up, end the program with one line and STATUS_TROUBLE. */
void memory_prepare(void);

#endif
