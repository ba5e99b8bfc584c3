#include "cmd/input_kind.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/config/json_file.h"

enum {
    PEEK_SIZE = 512,
};

/* tee(2) leaves the bytes in the pipe, for whichever reader they turn out to need. */
static size_t peek_pipe(int descriptor, uint8_t *head, size_t size)
{
    int copy[2];

    if (pipe2(copy, O_CLOEXEC) != 0)
        return 0;

    const ssize_t length = tee(descriptor, copy[1], size, 0) > 0 ? read(copy[0], head, size) : 0;

    close(copy[0]);
    close(copy[1]);
    return length > 0 ? (size_t)length : 0;
}

static size_t peek(int descriptor, uint8_t *head, size_t size)
{
    struct stat status;

    if (fstat(descriptor, &status) != 0)
        return 0;
    if (S_ISFIFO(status.st_mode))
        return peek_pipe(descriptor, head, size);

    const ssize_t length =
        S_ISREG(status.st_mode) ? pread(descriptor, head, size, lseek(descriptor, 0, SEEK_CUR)) : 0;

    return length > 0 ? (size_t)length : 0;
}

/* The name counts too, since the file may be compressed or in UTF-16. */
static bool is_packages_xml(const char *input, struct bytes head)
{
    static const char binary_magic[] = "ABX";
    static const char root[] = "<packages";
    const char *name = text_basename(input);

    if (head.size < sizeof root)
        return false;
    if (text_starts_with(name, "packages") && (strstr(name, ".xml") || strstr(name, ".abx")))
        return true;
    return memcmp(head.data, binary_magic, sizeof binary_magic) == 0 ||
           (!memchr(head.data, 0, head.size) && memmem(head.data, head.size, root, strlen(root)));
}

enum input_kind input_kind_of(const char *input, struct arena *arena)
{
    uint8_t head[PEEK_SIZE];
    int descriptor = STDIN_FILENO;

    if (!text_equal(input, "-")) {
        descriptor = open(input, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
        if (descriptor < 0)
            return INPUT_ROM;
        source_from_descriptor(arena, descriptor, 0, input);
        fcntl(descriptor, F_SETFL, 0);
    }

    const struct bytes bytes = {head, peek(descriptor, head, sizeof head)};

    if (json_file_probe(source_from_memory(arena, bytes, input)))
        return INPUT_REPORT;
    return is_packages_xml(input, bytes) ? INPUT_PACKAGES_XML : INPUT_ROM;
}
