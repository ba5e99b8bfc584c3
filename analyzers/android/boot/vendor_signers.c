/*
 * LineageOS takes an APK that is signed with a certificate of config_vendorPlatformSignatures for
 * one that is signed with the platform's key. AOSP has no such list.
 */
#include <openssl/crypto.h>
#include <string.h>

#include "analyzers/android/boot/internal.h"
#include "formats/apk/apk_resources.h"
#include "formats/base/hash.h"

static bool is_certificate(struct arena *arena, const char *hex, const struct certificate *signer)
{
    const size_t room = hex ? strlen(hex) / 2 : 0;
    uint8_t *encoded = ARENA_ARRAY(arena, uint8_t, room + 1);
    size_t size = 0;

    if (!room || !OPENSSL_hexstr2buf_ex(encoded, room, &size, hex, '\0'))
        return false;

    const struct digest digest = hash_bytes(HASH_SHA256, (struct bytes){encoded, size});

    return text_equal(text_hex(arena, digest.data, digest.size), signer->sha256);
}

static bool lists(const struct platform *platform, const struct apk *apk,
                  const struct certificate *signer)
{
    for (size_t i = 0; i < apk->resources.count; i++) {
        const struct resource *resource = &apk->resources.items[i];
        const struct resource_choice *choice = &resource->by_api[api_index(platform->api)];

        if (!text_equal(resource->name, LINEAGE_VENDOR_SIGNATURES) || !choice->found)
            continue;
        for (size_t k = 0; k < resource_value_count(choice); k++)
            if (is_certificate(platform->arena, resource_value_at(choice, k).string, signer))
                return true;
    }
    return false;
}

bool boot_has_vendor_platform_signer(const struct boot *boot, const struct boot_package *package)
{
    const certificate_list *signers = &package->signature.signing->signers;

    platform_spend(boot->platform, boot->packages.count);
    for (size_t i = 0; signers->count == 1 && i < boot->packages.count; i++) {
        const struct boot_package *holder = &boot->packages.items[i];

        if (text_equal(holder->apk->path, "/system/framework/org.lineageos.platform-res.apk"))
            return lists(boot->platform, holder->apk, &signers->items[0]);
    }
    return false;
}
