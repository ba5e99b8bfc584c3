#include "analyzers/scan/public_keys.h"

#include <string.h>

extern const char embedded_public_keys_tsv[];
extern const char embedded_public_avb_keys_tsv[];

/* Why a key is unsafe, by the part of its name before the slash. */
static const struct {
    const char *prefix;
    const char *reason;
    bool confirmed;
} families[] = {
    {"aosp", "AOSP publishes its private key", true},
    {"genymotion/", "Genymotion publishes its private key for emulator images", true},
    {"apvi-100/", "it is a vendor's platform key that leaked and has signed malware", true},
    {"google-list/", "Google lists it as a test key, though its private key may not be public",
     false},
};

static bool is_debug_certificate(const struct certificate *certificate, struct arena *arena)
{
    const string_list names = text_split(arena, text_or(certificate->subject, ""), ',');

    return string_list_has(&names, "CN=Android Debug");
}

static struct public_key find_row(const char *table, const char *sha256, struct arena *arena)
{
    const char *start = arena_format(arena, "\n%s\t", sha256);
    const char *row = strstr(table, start);

    if (row) {
        const char *field = row + strlen(start);
        const char *name = arena_substring(arena, field, strcspn(field, "\t"));

        for (size_t i = 0; i < COUNT_OF(families); i++)
            if (text_starts_with(name, families[i].prefix))
                return (struct public_key){name, families[i].reason, families[i].confirmed};
    }
    return (struct public_key){0};
}

struct public_key public_keys_find_avb(const char *sha256, struct arena *arena)
{
    return sha256 ? find_row(embedded_public_avb_keys_tsv, sha256, arena) : (struct public_key){0};
}

struct public_key public_keys_find(const struct certificate *certificate, struct arena *arena)
{
    const struct public_key key = find_row(embedded_public_keys_tsv, certificate->sha256, arena);

    if (!key.name && is_debug_certificate(certificate, arena))
        return (struct public_key){
            "sdk/debug", "it is an SDK debug key, kept under a password that everyone knows", true};
    return key;
}

/* CTS needs these in every build, and they hold no code. */
bool public_keys_is_exempt(const char *name)
{
    return text_equal(name, "com.android.cts.ctsshim") ||
           text_equal(name, "com.android.cts.priv.ctsshim") ||
           text_equal(name, "com.android.apex.cts.shim");
}
