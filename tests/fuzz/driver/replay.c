/* Feeds files to a fuzz target, so that inputs that once failed are tests under any compiler. */
#include "tests/fuzz/fuzz.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static bool replay_stream(FILE *stream)
{
    struct stat status;
    if (fstat(fileno(stream), &status) != 0)
        return false;

    /* Not a byte to spare, so that AddressSanitizer sees a read past the end. */
    const size_t size = (size_t)status.st_size;
    uint8_t *data = malloc(size > 0 ? size : 1);
    const bool loaded = data && fread(data, 1, size, stream) == size;
    if (loaded)
        LLVMFuzzerTestOneInput(data, size);
    free(data);
    return loaded;
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        FILE *stream = fopen(argv[i], "rb");
        const bool replayed = stream && replay_stream(stream);
        if (!replayed)
            perror(argv[i]);
        if (stream)
            fclose(stream);
        if (!replayed)
            return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}
