/*
 * Keeps -j from multiplying the memory that one package may take. Workers share
 * LIMIT_SHARED_MEMORY, and only one at a time may go beyond it; the others wait.
 */
#ifndef ROMAUDIT_BASE_ALLOWANCE_H
#define ROMAUDIT_BASE_ALLOWANCE_H

#include <stdint.h>

/* These enclose a thread's work on one package. The end gives back all that it took. */
void allowance_begin(void);
void allowance_end(void);

/*
 * Announces memory whose size the input chose. It may wait for other workers, so the caller must
 * hold no lock. Outside of such work it does nothing.
 */
void allowance_take(uint64_t size);

/* Hands freed memory back to the system. Otherwise only the thread that had it can use it again. */
void allowance_return_freed(void);

#endif
