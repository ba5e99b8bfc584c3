/* The entry point of a fuzz target. `make fuzz` links it with libFuzzer, `make check` with a driver
 * that replays the files in tests/fuzz/inputs/. */
#ifndef ROMAUDIT_TESTS_FUZZ_H
#define ROMAUDIT_TESTS_FUZZ_H

#include <stddef.h>
#include <stdint.h>

/* Parses one input to its end, frees everything and returns 0. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
