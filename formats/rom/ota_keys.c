#include "formats/rom/ota_keys.h"

#include "formats/base/limits.h"
#include "formats/rom/small_files.h"

#define OTA_CERTIFICATES_PATH "/system/etc/security/otacerts.zip"
#define PAYLOAD_KEY_PATH "/system/etc/update_engine/update-payload-key.pub.pem"

static bool load_certificates(struct rom *rom, struct tree *tree, struct arena *scratch,
                              struct arena *arena, struct error *error)
{
    const struct tree_file *file = NULL;
    certificate_list certificates = {0};
    ota_key_list keys = {0};

    if (!tree_find(tree, OTA_CERTIFICATES_PATH, true, &file, error))
        return false;
    if (!file || file->entry.type != ENTRY_FILE)
        return true;

    struct source *source = tree_open(tree, file, scratch, error);

    if (!source || !ota_certificates_read(source, arena, &certificates, &keys, error))
        return false;
    rom->ota_certificates_path = OTA_CERTIFICATES_PATH;
    rom->ota_certificates = certificates;
    rom->ota_keys = keys;
    return true;
}

static bool load_payload_key(struct rom *rom, struct tree *tree, struct arena *scratch,
                             struct arena *arena, struct error *error)
{
    const struct tree_file *file = NULL;
    struct bytes content;

    if (!tree_find(tree, PAYLOAD_KEY_PATH, true, &file, error))
        return false;
    if (!file || file->entry.type != ENTRY_FILE)
        return true;
    if (!rom_load_file(tree, file, LIMIT_CERTIFICATE_SIZE, scratch, &content, error))
        return false;
    rom->payload_key = ota_key_from_pem(content, arena);
    return true;
}

void rom_read_ota_keys(struct rom *rom, struct tree *tree, struct arena *arena)
{
    struct arena *scratch = arena_new();
    struct error error = {0};

    /* A file that was read and makes no sense is no fault of the input: the ROM has no keys. */
    if (!load_certificates(rom, tree, scratch, arena, &error)) {
        rom->ota_certificates_problem = rom_fault_line(OTA_CERTIFICATES_PATH, error.message, arena);
        if (error.kind != ERROR_MALFORMED)
            LIST_PUSH(arena, &rom->faults, rom->ota_certificates_problem);
    }
    if (!load_payload_key(rom, tree, scratch, arena, &error))
        LIST_PUSH(arena, &rom->faults, rom_fault_line(PAYLOAD_KEY_PATH, error.message, arena));
    arena_free(scratch);
}
