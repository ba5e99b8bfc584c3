/* The entry point of a fuzz target. `make fuzz` links it with libFuzzer, `make check` with a driver
 * that replays the files in tests/fuzz/inputs/. */
#ifndef ROMAUDIT_TESTS_FUZZ_H
#define ROMAUDIT_TESTS_FUZZ_H

#include <stddef.h>
#include <stdint.h>

/* Parses one input to its end, frees everything and returns 0. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Writes the low 32 bits, little-endian: for targets that put a checksum right. */
static inline void fuzz_put_u32(uint8_t *field, uint64_t value)
{
    for (size_t i = 0; i < sizeof(uint32_t); i++)
        field[i] = (uint8_t)(value >> 8 * i);
}

#endif
