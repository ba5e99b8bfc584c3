/*
 * An OTA zip or a bare payload, judged by a build that trusts whoever signed the zip. The input is
 * also read as otacerts.zip and as update_engine's key file.
 */
#include "formats/rom/ota_package.h"

#include <stdlib.h>

#include "analyzers/android/updater/updater.h"
#include "formats/base/limits.h"
#include "formats/image/zip.h"
#include "tests/fuzz/fuzz.h"

static struct input_ota find_parts(struct source *file, struct arena *arena)
{
    struct error error;
    const struct zip *zip = zip_open(file, ZIP_ARCHIVE, arena, &error);
    const struct zip_entry *entry = zip ? zip_find(zip, "payload.bin") : NULL;

    if (!zip)
        return (struct input_ota){.payload = file};
    return (struct input_ota){.zip = file,
                              .payload = entry && zip_is_stored(zip, entry)
                                             ? zip_window(zip, entry, arena, &error)
                                             : NULL};
}

static void judge(const struct ota_package *package, struct arena *arena)
{
    struct snapshot running = {.api = API_LAST,
                               .build_date = "1700000000",
                               .security_patch = "2024-01-01",
                               .updater.is_known = true};

    if (package->zip_signature.signer_key)
        LIST_PUSH(arena, &running.updater.keys,
                  (struct ota_key){.public_key = package->zip_signature.signer_key,
                                   .entry = "key.x509.pem",
                                   .hash = HASH_SHA256,
                                   .is_pem = true});

    const struct ota_verdict *verdict = updater_judge(&running, package, arena);

    /* Without a key nothing is accepted, and a refusal has a reason. */
    if (verdict->accepted == ANSWER_NO ? verdict->objections.count == 0
                                       : running.updater.keys.count == 0)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    const struct bytes bytes = {data, size};
    struct source *file = source_from_memory(arena, bytes, "file");
    const struct input_ota input = find_parts(file, arena);
    const struct tree_options options = {.verify_images = true};
    struct error error;
    const struct ota_package *package = ota_package_read(&input, &options, arena, &error);

    if (package)
        judge(package, arena);
    ota_certificates_read(file, arena, &(certificate_list){0}, &(ota_key_list){0}, &error);
    if (size <= LIMIT_CERTIFICATE_SIZE)
        ota_key_from_pem(bytes, arena);
    arena_free(arena);
    return 0;
}
