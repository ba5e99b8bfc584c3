/*
 * Only in the static program. For each function below, the Makefile gives the linker --wrap, which
 * sends every call here.
 *
 * Allocations are checked; see memory.c. The rest would load modules of the C library of the host,
 * which may be another release than the one that is linked in. So they fail instead: romaudit uses
 * no network and no plug-in, and libxml2 converts a character set with ICU if iconv cannot.
 */
#include <iconv.h>
#include <netdb.h>
#include <strings.h>

#include "cmd/memory.h"
#include "formats/base/arena.h"

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_realloc(void *memory, size_t size) __asm__("__real_realloc");
void *wrapped_malloc(size_t size) __asm__("__wrap_malloc");
void *wrapped_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *wrapped_realloc(void *memory, size_t size) __asm__("__wrap_realloc");

void *wrapped_malloc(size_t size)
{
    return memory_require(real_malloc(size));
}

void *wrapped_calloc(size_t count, size_t size)
{
    return memory_require(real_calloc(count, size));
}

void *wrapped_realloc(void *memory, size_t size)
{
    return memory_require_resized(real_realloc(memory, size), size);
}

iconv_t real_iconv_open(const char *to, const char *from) __asm__("__real_iconv_open");
iconv_t wrapped_iconv_open(const char *to, const char *from) __asm__("__wrap_iconv_open");
void *wrapped_dlopen(const char *path, int flags) __asm__("__wrap_dlopen");
struct hostent *wrapped_gethostbyname(const char *name) __asm__("__wrap_gethostbyname");
int wrapped_getaddrinfo(const char *name, const char *service, const struct addrinfo *hints,
                        struct addrinfo **result) __asm__("__wrap_getaddrinfo");

static const char *if_built_in(const char *character_set)
{
    static const char *const built_in[] = {"UTF-8", "ANSI_X3.4-1968", "ASCII", "US-ASCII"};

    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        if (strcasecmp(character_set, built_in[i]) == 0)
            return character_set;
    return "no such character set";
}

iconv_t wrapped_iconv_open(const char *to, const char *from)
{
    return real_iconv_open(if_built_in(to), if_built_in(from));
}

void *wrapped_dlopen(const char *path, int flags)
{
    (void)path, (void)flags;
    return NULL;
}

struct hostent *wrapped_gethostbyname(const char *name)
{
    (void)name;
    return NULL;
}

int wrapped_getaddrinfo(const char *name, const char *service, const struct addrinfo *hints,
                        struct addrinfo **result)
{
    (void)name, (void)service, (void)hints, (void)result;
    return EAI_FAIL;
}
