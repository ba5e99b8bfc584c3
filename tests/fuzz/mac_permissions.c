#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "formats/config/mac_permissions.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct mac_permissions file = {0};
    struct error error;

    mac_permissions_parse((struct bytes){data, size}, arena, &file, &error);
    for (size_t i = 0; i < file.stanzas.count; i++) {
        const struct mac_stanza *stanza = &file.stanzas.items[i];

        if (stanza->certificates.count == 0 || !stanza->seinfo == !stanza->packages.count)
            abort();
    }
    arena_free(arena);
    return 0;
}
